"""Lindsey's density estimate: a Poisson regression on the histogram of z."""

import math
from functools import cache

import numpy as np

from fdr_frames._core.compiling.compiler import costing, per_family
from fdr_frames._core.kernels import count_up_to
from fdr_frames._core.types import Floats, Rows, Shared
from fdr_frames._procedures.fitting import DIVERGED, FITTED, NARROWEST, TOO_FEW, poisson_regression

BINS = 119
MOST_DF = 30
# The histogram stops this many null deviations out. Farther values would empty most bins, and
# their lfdr is negligible anyway.
REACH = 8.0


@cache
def design_matrix(basis: str, df: int) -> Floats:
    """Orthonormal columns over the midpoints, which are alike in every family up to scale."""
    x = np.linspace(-1, 1, BINS)
    if basis == "polynomial":
        columns = np.polynomial.legendre.legvander(x, df)
    else:
        from scipy.interpolate import CubicSpline

        columns = CubicSpline(np.linspace(-1, 1, df + 1), np.eye(df + 1), bc_type="natural")(x)
    return np.ascontiguousarray(np.linalg.qr(columns)[0], np.float64)


@costing(row=3, family=35_000)
@per_family
def lindsey(z: Rows, low: float, high: float, design: Shared, log_density: Rows) -> float:
    """log f̂ at the z in (low, high]. Returns how the fit went."""
    first, last = count_up_to(z, low), count_up_to(z, high)
    if last <= first or z[last - 1] - z[first] < NARROWEST:
        return TOO_FEW
    start, width = z[first], (z[last - 1] - z[first]) / BINS
    counts, occupied = np.zeros(BINS), 0
    for i in range(first, last):
        cell = int(min(max(np.ceil((z[i] - start) / width) - 1, 0), BINS - 1))
        occupied += counts[cell] == 0
        counts[cell] += 1
    if occupied < 2 * design.shape[1]:
        return TOO_FEW
    fit = np.full(BINS, math.log((last - first) / BINS))
    if not poisson_regression(design, counts, fit):
        return DIVERGED
    log_scale = math.log(len(z) * width)
    for i in range(first, last):
        position = (z[i] - start) / width - 0.5
        cell = min(max(int(position), 0), BINS - 2)
        # Past the outer midpoints the fit is held, since a polynomial may dive there.
        share = min(max(position - cell, 0.0), 1.0)
        log_density[i] = fit[cell] + share * (fit[cell + 1] - fit[cell]) - log_scale
    return FITTED
