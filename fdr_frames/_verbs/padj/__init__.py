"""Adjusted p-values alone, for whatever holds the p-values."""

from fdr_frames._verbs.padj.verb import padj as padj
