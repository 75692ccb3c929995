"""Example data that ships with the package."""

from fdr_frames.datasets._leukemia import leukemia

__all__ = ["leukemia"]
