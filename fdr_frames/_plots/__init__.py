"""Plots. Private as a module: reach them as `frame.fdr.plot`."""

from fdr_frames._plots.accessor import Plots as Plots
