"""Efron's empirical null: a normal fitted to the centre of the z-values."""

import math
from functools import cache

import numpy as np

from fdr_frames._core.compiling.compiler import costing, helper, per_family
from fdr_frames._core.kernels import count_up_to, quantile
from fdr_frames._core.types import Floats, Rows, Shared

FEWEST_VALUES = 20


@cache
def quadrature() -> Floats:
    return np.array(np.polynomial.legendre.leggauss(96))


@helper
def _truncated_normal(mean: float, square: float, rule: Floats) -> tuple[float, float]:
    """The centre and deviation of the normal that has these two moments when cut to [−1, 1].

    Newton's method on the density exp(a·x + b·x²), whose likelihood is concave in (a, b).
    """
    variance = square - mean**2
    a, b = mean / variance, -0.5 / variance
    for _ in range(100):
        total = m1 = m2 = m3 = m4 = 0.0
        for k in range(rule.shape[1]):
            x = rule[0, k]
            weight = rule[1, k] * np.exp(a * (x - mean) + b * (x * x - square))
            total, m1, m2 = total + weight, m1 + weight * x, m2 + weight * x**2
            m3, m4 = m3 + weight * x**3, m4 + weight * x**4
        m1, m2, m3, m4 = m1 / total, m2 / total, m3 / total, m4 / total
        if abs(mean - m1) + abs(square - m2) < 1e-13:
            # Data that are flat or hollow in the window have no normal fit.
            return (-a / (2 * b), math.sqrt(-0.5 / b)) if b < 0 else (np.nan, np.nan)
        var1, cov, var2 = m2 - m1 * m1, m3 - m1 * m2, m4 - m2 * m2
        determinant = var1 * var2 - cov * cov
        a += (var2 * (mean - m1) - cov * (square - m2)) / determinant
        b += (var1 * (square - m2) - cov * (mean - m1)) / determinant
    return np.nan, np.nan


@costing(row=1, family=2000)
@per_family
def central_normal(z: Rows, rule: Shared) -> tuple[float, float, float]:
    """δ, σ and π̂0; NaN where there is no fit."""
    m = len(z)
    reach = 1.0 if m > 500_000 else 4.3 * math.exp(-0.26 * math.log10(m))
    centre, sigma = quantile(z, 0.5), (quantile(z, 0.75) - quantile(z, 0.25)) / 1.349
    pi0 = np.nan
    for _ in range(2):
        half = reach * sigma
        if not 0 < half < np.inf:
            return np.nan, np.nan, np.nan
        first, last = count_up_to(z, centre - half), count_up_to(z, centre + half)
        values, mean, square = 0, 0.0, 0.0
        for i in range(first, last):
            x = (z[i] - centre) / half
            values += i == first or z[i] > z[i - 1]
            mean, square = mean + x, square + x * x
        if values < FEWEST_VALUES:
            return np.nan, np.nan, np.nan
        offset, scale = _truncated_normal(mean / (last - first), square / (last - first), rule)
        if not abs(offset) < 1:
            return np.nan, np.nan, np.nan
        root = scale * math.sqrt(2)
        covered = (math.erf((1 - offset) / root) + math.erf((1 + offset) / root)) / 2
        centre, sigma = centre + offset * half, scale * half
        pi0 = min(1.0, (last - first) / m / covered)
    return centre, sigma, pi0
