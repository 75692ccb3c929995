"""Adaptive shrinkage: effects from a mixture of centred normals, fitted to all the rows."""

from fdr_frames._procedures.ash.procedure import Ash as Ash
