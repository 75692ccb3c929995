"""Try procedures on simulated data before choosing one.

A scenario is a small frozen value, made by one of the functions here. `run` measures error rates
and power on it, and `sample` gives its rows.
"""

from fdr_frames.simulate._covariate import covariate
from fdr_frames.simulate._gaussian import autoregressive, gaussian
from fdr_frames.simulate._graphical import graphical
from fdr_frames.simulate._grids import conformal, discrete
from fdr_frames.simulate._mixture import beta, mixture, normals
from fdr_frames.simulate._oracles import calibration, compound_lfdr, true_lfdr
from fdr_frames.simulate._run import run, sample

__all__ = [
    "autoregressive",
    "beta",
    "calibration",
    "compound_lfdr",
    "conformal",
    "covariate",
    "discrete",
    "gaussian",
    "graphical",
    "mixture",
    "normals",
    "run",
    "sample",
    "true_lfdr",
]
