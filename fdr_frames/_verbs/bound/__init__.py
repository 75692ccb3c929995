"""Bounds on the true discoveries in sets chosen after looking."""

from fdr_frames._verbs.bound.verb import bound as bound
