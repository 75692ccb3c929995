"""Independent hypothesis weighting."""

from fdr_frames._procedures.ihw.procedure import IHW as IHW
