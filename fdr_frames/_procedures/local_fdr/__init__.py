"""Local false discovery rates."""

from fdr_frames._procedures.local_fdr.procedure import LocalFDR as LocalFDR
