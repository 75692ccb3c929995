"""Exact tests on counts, and BH for them."""

from fdr_frames._procedures.discrete.procedure import DiscreteBH as DiscreteBH
