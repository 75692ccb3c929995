"""Fitting each family's prior, and each row's posterior under it.

NumPy works on many families at once. Their priors have different numbers of components, so the
shorter ones are padded, with weights of 0.
"""

import numpy as np

from fdr_frames._core.compiling.compiler import costing, per_family
from fdr_frames._core.compiling.threads import over_blocks
from fdr_frames._core.kernels import WHOLE
from fdr_frames._core.types import Array, Floats, Ints, Rows, Shared
from fdr_frames._procedures.mixtures import MOST_COMPILED_ROWS, fit_mixture

NULL_PRIOR = 9.0  # As if this many more effects were known to be 0.
GAP = 1e-10
WARM_UP = 10_000  # A larger family is first fitted on about this many rows.
NEGLIGIBLE = 1e-30  # Beside a row's likeliest component. Smaller floats are slow to multiply.


def _prior_variances(offsets: Ints, b: Floats, s: Floats) -> tuple[Floats, Ints]:
    """For each family a row of 0 and then deviations in steps of √2, squared; and its length."""
    least = np.minimum.reduceat(s, offsets[:-1]) / 10
    excess = np.maximum.reduceat(b**2 - s**2, offsets[:-1])
    widest = np.where(excess > 0, 2 * np.sqrt(np.abs(excess)), 8 * least)
    steps = np.maximum(0, np.ceil(2 * np.log2(widest / least) - WHOLE)).astype(np.int64)
    halvings = np.maximum(0, steps[:, None] - np.arange(-1, steps.max() + 1))
    variances = np.ldexp(widest[:, None] ** 2, -halvings)
    variances[:, 0] = 0.0
    return variances, steps + 2


def _densities(b: Floats, s: Floats, variances: Floats) -> Floats:
    """Of each estimate (columns) under each component (rows), over the largest."""
    precision = 1 / (s * s + variances)
    exponent = b * b / 2 * precision
    densities = np.exp(exponent[-1] - exponent) * np.sqrt(precision)  # The last is the widest.
    return np.asarray(densities / densities.max(axis=0))


@costing(row=0.15, family=3000)
@per_family
def _fit(cells: Rows, family: float, size: float, all_weights: Shared) -> float:
    """`cells` is the family's likelihood by component. Its last column stands for the prior."""
    likelihood = cells.reshape((int(size), -1))
    weights, rows = all_weights[int(family), : int(size)], likelihood.shape[1] - 1
    shares = np.full(rows + 1, 1 / (rows + NULL_PRIOR))
    shares[rows] *= NULL_PRIOR
    return fit_mixture(likelihood, shares, weights, GAP)


def _improve(
    offsets: Ints, b: Floats, s: Floats, variances: Floats, sizes: Ints, weights: Floats
) -> Floats:
    """From and into `weights`. Returns 1 for each family whose fit converged."""
    rows = np.diff(offsets)
    family, starts = (
        np.repeat(np.arange(len(rows)), rows),
        np.append(0, (sizes * (rows + 1)).cumsum()),
    )
    cells = np.zeros(starts[-1], np.float32)  # Single precision halves the memory.
    cells[starts[:-1] + rows] = 1.0
    # Where each row's first cell goes, and how far apart its cells lie.
    firsts, strides = np.arange(len(b)) + (starts - offsets)[family], (rows + 1)[family]

    def fill(span: slice) -> None:
        own = _densities(b[span], s[span], variances.T[:, family[span]])
        own[own <= NEGLIGIBLE] = 0.0
        components = np.arange(len(own))[:, None]
        used = components < sizes[family[span]]
        cells[(firsts[span] + components * strides[span])[used]] = own[used]

    over_blocks(fill, len(b), variances.shape[1])
    arguments = (starts, cells, np.arange(len(rows)), sizes, weights)
    if rows.max() > MOST_COMPILED_ROWS:
        return _fit.uncompiled(*arguments)
    return _fit(*arguments)


def _best_components(offsets: Ints, b: Floats, s: Floats, variances: Floats, sizes: Ints) -> Floats:
    """The share of each family's rows that each component suits best, at a variance of b² − s²."""
    rows, width = np.diff(offsets), variances.shape[1]
    family = np.repeat(np.arange(len(rows)), rows)
    with np.errstate(divide="ignore"):
        halvings = np.log2(variances[:, -1])[family] - np.log2(np.maximum(b * b - s * s, 0))
    best = np.clip(sizes[family] - 1 - np.rint(halvings), 0, sizes[family] - 1).astype(np.int64)
    counts = np.bincount(family * width + best, minlength=variances.size).reshape(-1, width)
    counts[:, 0] += int(NULL_PRIOR)
    return np.asarray(counts / (rows[:, None] + NULL_PRIOR))


def _fitted_prior(offsets: Ints, b: Floats, s: Floats) -> tuple[Floats, Floats]:
    """Each family's variances and their weights, which are NaN if there is no fit."""
    variances, sizes = _prior_variances(offsets, b, s)
    weights, rows = _best_components(offsets, b, s, variances, sizes), np.diff(offsets)
    for f in np.flatnonzero(rows >= 2 * WARM_UP):
        own, some = slice(f, f + 1), slice(offsets[f], offsets[f + 1], rows[f] // WARM_UP)
        _improve(
            np.array([0, len(b[some])]), b[some], s[some], variances[own], sizes[own], weights[own]
        )
        weights[f, sizes[f] - 1] += 1 / rows[f]  # So that no other row starts out impossible.
    weights[_improve(offsets, b, s, variances, sizes, weights) != 1] = np.nan
    return variances, weights


def _added_up(terms: Array) -> Floats:
    """Row after row, so that padding cannot change a digit, as NumPy's pairwise sum would."""
    return np.asarray(sum(terms))


def shrink(offsets: Ints, b: Floats, s: Floats) -> tuple[Floats, Floats]:
    """Rows of lfdr, lfsr, posterior mean and deviation; and each family's share at 0.

    No family may be empty.
    """
    from scipy.special import ndtr

    variances, weights = _fitted_prior(offsets, b, s)
    # The components in use move to the front, and the widest of them pads the rest.
    used = np.count_nonzero(weights, axis=1)[:, None]
    places = np.arange(used.max())
    order = np.argsort(weights == 0, axis=1, kind="stable")
    order = np.take_along_axis(order, np.minimum(places, used - 1), axis=1)
    variances = np.take_along_axis(variances, order, axis=1).T
    weights = (np.take_along_axis(weights, order, axis=1) * (places < used)).T
    family = np.repeat(np.arange(len(used)), np.diff(offsets))
    results = np.empty((4, len(b)))

    def work(span: slice) -> None:
        estimate, error, prior = b[span], s[span], variances[:, family[span]]
        chances = weights[:, family[span]] * _densities(estimate, error, prior)
        chances /= _added_up(chances)
        kept = prior / (prior + error**2)  # The share of the estimate that each component keeps.
        wrong_sign = chances[1:] * ndtr(-np.abs(estimate / error) * np.sqrt(kept[1:]))
        shrunk = _added_up(chances * kept)
        spread = _added_up(chances * (kept - shrunk) ** 2)
        results[0, span] = chances[0]
        results[1, span] = np.minimum(1.0, chances[0] + _added_up(wrong_sign))
        results[2, span] = shrunk * estimate
        results[3, span] = np.sqrt(shrunk * error**2 + spread * estimate**2)

    over_blocks(work, len(b), len(places))
    return results, weights[0] / _added_up(weights)
