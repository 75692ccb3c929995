"""From one fold's censored counts to a threshold for each bin.

A bin's p-values have the distribution function (1 − π)t + π·Φ(Φ⁻¹(t) + μ). `theta` holds each
bin's logit π and log μ in turn, less their prior means, so that neighbours form a narrow band.
"""

import math

import numpy as np

from fdr_frames._core.compiling.compiler import helper
from fdr_frames._core.kernels import normal_cdf
from fdr_frames._core.types import Floats
from fdr_frames._procedures.fitting import factorise, solve_positive

SMOOTHING = np.array([1e4, 100, 10, 1, 0.1, 0.01])
PRIOR_LOGIT, PRIOR_SHIFT = -2.0, 2.5
ROOT_TAU = math.sqrt(2 * math.pi)


def _quantiles() -> Floats:
    """Φ⁻¹(2⁻ʲ) by Newton's method on log Φ, which spares importing scipy for it."""
    z = [math.inf, 0.0]
    for j in range(2, 64):
        x = z[-1]
        for _ in range(5):
            x -= math.log(normal_cdf(x) * 2**j) * normal_cdf(x) * ROOT_TAU * math.exp(x * x / 2)
        z.append(x)
    return np.array(z)


QUANTILES = _quantiles()


@helper
def _share_and_shift(theta: Floats, b: int) -> tuple[float, float]:
    return 1 / (1 + np.exp(-theta[2 * b] - PRIOR_LOGIT)), PRIOR_SHIFT * np.exp(theta[2 * b + 1])


@helper
def _penalty(smoothing: float, ordered: int, bins: int) -> Floats:
    matrix = np.zeros((2 * bins, 2 * bins))
    for part in range(2):
        strength = smoothing * (10 if part else 1)
        for b in range(bins):
            i = 2 * b + part
            matrix[i, i] += (4 if part else 1 / 9) / bins
            if 0 < b < ordered:
                matrix[i, i] += strength * ordered
                matrix[i - 2, i - 2] += strength * ordered
                matrix[i, i - 2] = -strength * ordered
            # Each unordered bin is drawn to the mean of all.
            for other in range(b + 1 if ordered < bins else 0):
                apart = int(b >= ordered) + int(other >= ordered)
                shared = int(b == other >= ordered) - apart / bins + (bins - ordered) / bins**2
                matrix[i, 2 * other + part] += strength * shared
    return matrix


@helper
def _objective(
    theta: Floats, counts: Floats, penalty: Floats, band: int, gradient: Floats, curvature: Floats
) -> float:
    """The penalised log-likelihood, with its gradient and the expected curvature.

    `counts` has a row for each bin, and columns for p in (½, 1], (¼, ½], …, and all the rest.
    """
    value, cells = 0.0, counts.shape[1]
    for i in range(len(theta)):
        gradient[i] = 0.0
        for j in range(max(0, i - band), i + 1):
            curvature[i, j] = penalty[i, j]
            gradient[i] -= penalty[i, j] * theta[j]
            gradient[j] -= penalty[i, j] * theta[i] if j < i else 0.0
    for i in range(len(theta)):
        value += theta[i] * gradient[i] / 2
    for b in range(len(counts)):
        (share, shift), tests, i = _share_and_shift(theta, b), counts[b].sum(), 2 * b
        edge, beyond, slope = 1.0, 0.0, 0.0  # At the cell's upper edge; `beyond` is 1 − Φ(z + μ).
        for cell in range(cells):
            next_edge, next_beyond, next_slope = 0.0, 1.0, 0.0
            if cell + 1 < cells:
                z = QUANTILES[cell + 1] + shift
                next_edge, next_beyond = edge / 2, normal_cdf(-z)
                next_slope = shift * np.exp(-z * z / 2) / ROOT_TAU
            null, signal = edge - next_edge, next_beyond - beyond
            chance = (1 - share) * null + share * signal + 1e-300
            by_share, by_shift = share * (1 - share) * (signal - null), share * (slope - next_slope)
            value += counts[b, cell] * np.log(chance)
            gradient[i] += counts[b, cell] * by_share / chance
            gradient[i + 1] += counts[b, cell] * by_shift / chance
            curvature[i, i] += tests * by_share * by_share / chance
            curvature[i + 1, i] += tests * by_share * by_shift / chance
            curvature[i + 1, i + 1] += tests * by_shift * by_shift / chance
            edge, beyond, slope = next_edge, next_beyond, next_slope
    return value


@helper
def _half_log_determinant(matrix: Floats, band: int) -> float:
    factorise(matrix, band)
    total = 0.0
    for i in range(len(matrix)):
        total += np.log(matrix[i, i])
    return total


@helper
def fit(counts: Floats, ordered: int) -> Floats:
    """Fisher scoring at each strength of smoothing, and the fit with the largest evidence."""
    size = 2 * len(counts)
    band = 2 if ordered == len(counts) else size
    theta, trial, gradient = np.zeros(size), np.empty(size), np.empty(size)
    best, most, curvature = theta.copy(), -np.inf, np.zeros((size, size))
    for smoothing in SMOOTHING:
        penalty = _penalty(smoothing, ordered, len(counts))
        value = _objective(theta, counts, penalty, band, gradient, curvature)
        for _ in range(100):
            step, before, longest = solve_positive(curvature, gradient, band), value, 2.0
            for i in range(size):
                longest = max(longest, abs(step[i]))
            length = 2 / longest
            for _ in range(30):
                for i in range(size):
                    trial[i] = theta[i] + length * step[i]
                value = _objective(trial, counts, penalty, band, gradient, curvature)
                if value >= before - 1e-7:
                    break
                length /= 2
            theta, trial = trial, theta
            if not value > before + 1e-4:
                break
        value += _half_log_determinant(penalty, band) - _half_log_determinant(curvature, band)
        if value > most:
            best, most = theta.copy(), value
    return best


@helper
def thresholds(theta: Floats, tests: Floats, depth: int, alpha: float, storey: float) -> Floats:
    """Thresholds of equal local fdr, up to 2^−depth, whose estimated FDR is α."""
    t, low, high = np.empty(len(tests)), 0.0, 40.0
    for _ in range(30):
        middle, false, found = (low + high) / 2, 0.0, 0.0
        for b in range(len(tests)):
            share, shift = _share_and_shift(theta, b)
            nulls = 1 - share + 2 * share * normal_cdf(-shift) if storey else 1.0
            ratio, z = (np.exp(middle) * nulls - 1 + share) / share, QUANTILES[depth]
            if ratio > 0:
                z = min(z, -np.log(ratio) / shift - shift / 2)
            t[b] = normal_cdf(z)
            false += tests[b] * nulls * t[b]
            found += tests[b] * ((1 - share) * t[b] + share * normal_cdf(z + shift))
        if false > alpha * max(10.0, found):
            low = middle
        else:
            high = middle
    return t
