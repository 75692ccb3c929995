"""From censored counts to a threshold for each bin, for many folds at once.

A bin's p-values have the distribution function (1 − π)t + π·Φ(Φ⁻¹(t) + μ). `theta` holds each
bin's logit π and log μ, less their prior means, by fit, bin and parameter.

`counts` is by cell, fit and bin. The cells are p in (½, 1], (¼, ½], and so on. A fit's cell number
`depth` reaches down to 0, and any after it are empty.
"""

from typing import NamedTuple

import numpy as np

from fdr_frames._core.types import Floats, Ints
from fdr_frames._procedures.fitting import RIDGE

SMOOTHINGS = (1e4, 100, 10, 1, 0.1, 0.01)
PRIOR_LOGIT, PRIOR_SHIFT = -2.0, 2.5
# For logit π and for log μ: the precision of their prior, and how strongly each is smoothed.
PRIOR_PRECISIONS, SMOOTHING_SHARES = (1 / 9, 4.0), (1.0, 10.0)
MOST_STEPS, MOST_HALVINGS, LONGEST_STEP = 100, 30, 2.0
LEAST_GAIN, ROUNDING_LOSS = 1e-4, 1e-7  # In log-likelihood.
BISECTIONS, LARGEST_LOG_DENSITY = 30, 40.0
FEWEST_EXPECTED = 10.0  # Thresholds aim at this many discoveries at least, so that none is 0.
NARROW_BAND = 2  # Ordered bins are tied to their neighbours alone.


class _Point(NamedTuple):
    """Each fit's penalised log-likelihood, its gradient, and each bin's 2 × 2 information."""

    value: Floats
    gradient: Floats
    information: Floats


def _share_and_shift(theta: Floats) -> tuple[Floats, Floats]:
    return 1 / (1 + np.exp(-theta[..., 0] - PRIOR_LOGIT)), PRIOR_SHIFT * np.exp(theta[..., 1])


def _penalty(smoothing: float, ordered: int, bins: int) -> Floats:
    """The penalty's matrix as LAPACK holds a band: row d is the diagonal d places below."""
    differences = np.diff(np.eye(bins)[:ordered], axis=0)
    from_mean = np.eye(bins)[ordered:] - 1 / bins  # Each unordered bin is drawn to the mean of all.
    roughness = ordered * np.einsum("ki,kj", differences, differences)
    roughness += np.einsum("ki,kj", from_mean, from_mean)
    matrix = np.kron(smoothing * roughness, np.diag(SMOOTHING_SHARES))
    matrix += np.diag(np.tile(PRIOR_PRECISIONS, bins)) / bins
    band = np.zeros((NARROW_BAND + 1 if ordered == bins else 2 * bins, 2 * bins))
    for below, row in enumerate(band):
        row[: 2 * bins - below] = matrix.diagonal(-below)
    return band


def _evaluate(theta: Floats, counts: Floats, depth: Ints, penalty: Floats) -> _Point:
    from scipy.special import ndtr, ndtri

    flat = theta.reshape(len(theta), -1)
    pull = -penalty[0] * flat
    for below in range(2, len(penalty), 2):  # The two kinds of parameter are penalised apart.
        pull[:, below:] -= penalty[below, :-below] * flat[:, :-below]
        pull[:, :-below] -= penalty[below, :-below] * flat[:, below:]

    cells = np.arange(len(counts) + 1)[:, None, None]
    edges, (share, shift) = (
        np.where(cells <= depth[:, None], 0.5**cells, 0.0),
        _share_and_shift(theta),
    )
    z = ndtri(edges) + shift
    null, signal = -np.diff(edges, axis=0), np.diff(ndtr(-z), axis=0)
    chance = (1 - share) * null + share * signal + 1e-300
    by_share = share * (1 - share) * (signal - null)
    by_shift = -share * shift / np.sqrt(2 * np.pi) * np.diff(np.exp(-z * z / 2), axis=0)
    scores = by_share / chance, by_shift / chance
    products = (scores[0] * by_share, scores[0] * by_shift, scores[1] * by_shift)
    return _Point(
        (counts * np.log(chance)).sum(axis=0).sum(axis=1) + (flat * pull).sum(axis=1) / 2,
        pull.reshape(theta.shape) + np.stack([(counts * s).sum(axis=0) for s in scores], axis=-1),
        np.stack([counts.sum(axis=0) * each.sum(axis=0) for each in products], axis=-1),
    )


def _factors(penalty: Floats, information: Floats) -> list[Floats]:
    """Cholesky's factors of each fit's curvature. Narrow bands are joined into one long one."""
    from scipy.linalg import cholesky_banded

    bands = np.repeat(penalty[:, None], len(information), axis=1)
    bands[0, :, 0::2] += information[..., 0]
    bands[1, :, 0::2] += information[..., 1]
    bands[0, :, 1::2] += information[..., 2]
    bands[0] *= 1 + RIDGE
    parts = (
        [bands.reshape(len(bands), -1)] if len(bands) == NARROW_BAND + 1 else bands.swapaxes(0, 1)
    )
    return [cholesky_banded(part, lower=True, check_finite=False) for part in parts]


def _newton_steps(penalty: Floats, point: _Point) -> Floats:
    from scipy.linalg import cho_solve_banded

    factors = _factors(penalty, point.information)
    pairs = zip(factors, point.gradient.reshape(len(factors), -1), strict=True)
    steps = [cho_solve_banded((factor, True), right, check_finite=False) for factor, right in pairs]
    return np.reshape(steps, point.gradient.shape)


def _half_log_determinants(penalty: Floats, information: Floats) -> Floats:
    diagonals = np.array([factor[0] for factor in _factors(penalty, information)])
    return np.asarray(np.log(diagonals).reshape(len(information), -1).sum(axis=1))


def _maximise(theta: Floats, counts: Floats, depth: Ints, penalty: Floats) -> _Point:
    """Fisher scoring with step halving, from and into `theta`."""
    point, active = _evaluate(theta, counts, depth, penalty), np.arange(len(theta))
    for _ in range(MOST_STEPS):
        start, before = theta[active], _Point(*(part[active] for part in point))
        steps, pending = _newton_steps(penalty, before), np.arange(len(active))
        steps *= LONGEST_STEP / np.abs(steps).max(axis=(1, 2), keepdims=True, initial=LONGEST_STEP)
        for halvings in range(MOST_HALVINGS):
            fits = active[pending]
            theta[fits] = start[pending] + steps[pending] / 2**halvings
            tried = _evaluate(theta[fits], counts.take(fits, axis=1), depth[fits], penalty)
            point.value[fits], point.gradient[fits], point.information[fits] = tried
            if not len(pending := pending[~(tried.value >= before.value[pending] - ROUNDING_LOSS)]):
                break
        if not len(active := active[point.value[active] > before.value + LEAST_GAIN]):
            break
    return point


def fit(counts: Floats, depth: Ints, ordered: int) -> Floats:
    """Of the fits at each strength of smoothing, the one with the largest Laplace evidence."""
    _, fits, bins = counts.shape
    theta, best, most = np.zeros((fits, bins, 2)), np.zeros((fits, bins, 2)), np.full(fits, -np.inf)
    for smoothing in SMOOTHINGS:
        penalty = _penalty(smoothing, ordered, bins)
        point = _maximise(theta, counts, depth, penalty)
        evidence = point.value + _half_log_determinants(penalty, np.zeros((1, bins, 3)))
        evidence -= _half_log_determinants(penalty, point.information)
        better = evidence > most
        best[better], most[better] = theta[better], evidence[better]
    return best


def thresholds(theta: Floats, tests: Floats, depth: Ints, alpha: float, storey: bool) -> Floats:
    """Thresholds of equal local fdr, up to 2^−depth, whose estimated FDR is α."""
    from scipy.special import ndtr, ndtri

    share, shift = _share_and_shift(theta)
    nulls = 1 - share + 2 * share * ndtr(-shift) if storey else 1.0
    highest = ndtri(0.5 ** depth[:, None])
    low, high = np.zeros(len(theta)), np.full(len(theta), LARGEST_LOG_DENSITY)
    for _ in range(BISECTIONS):
        middle = (low + high) / 2
        ratio = np.maximum(0.0, (np.exp(middle)[:, None] * nulls - 1 + share) / share)
        z = np.fmin(highest, -np.log(ratio) / shift - shift / 2)
        t: Floats = ndtr(z)
        false = (tests * nulls * t).sum(axis=1)
        found = (tests * ((1 - share) * t + share * ndtr(z + shift))).sum(axis=1)
        too_many = false > alpha * np.maximum(FEWEST_EXPECTED, found)
        low, high = np.where(too_many, middle, low), np.where(too_many, high, middle)
    return t
