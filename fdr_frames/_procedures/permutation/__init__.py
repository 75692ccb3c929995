"""Guarantees under any dependence between genes, from relabelling the samples."""

from fdr_frames._procedures.permutation.design import Design as Design
from fdr_frames._procedures.permutation.maxt import MaxT as MaxT
from fdr_frames._procedures.permutation.perm_fdp import PermFDP as PermFDP
