"""Cross-weighting: each fold's weights come from the other folds' censored counts alone."""

import numpy as np

from fdr_frames._core.compiling.compiler import helper, per_family
from fdr_frames._core.kernels import WHOLE
from fdr_frames._core.types import Floats, Ints, Rows, Shared
from fdr_frames._procedures.ihw.layout import FOLDS, choose_bins, deal_rows
from fdr_frames._procedures.ihw.model import fit, thresholds

FEWEST_TESTS = 400
LEAST_WEIGHT = 0.001
WEIGHED, PLAIN, ONE_BLOCK = 0, 1, 2


@helper
def _count(p: Floats, bins: Ints, folds: Ints, width: int, deepest: int) -> Floats:
    """By fold, bin and cell. Cell j is (2^−(j+1), 2^−j], and the deepest reaches down to 0."""
    counts = np.zeros((FOLDS, width, deepest + 1))
    for i in range(len(p)):
        cell, edge = 0, 0.5
        while cell < deepest and p[i] <= edge:
            cell, edge = cell + 1, edge / 2
        counts[folds[i], bins[i], cell] += 1
    return counts


@helper
def _censored(counts: Floats, fold: int, alpha: float, storey: float) -> Floats:
    """The other folds' counts, with all cells up to τ merged: no rejection can lie above τ."""
    _, width, cells = counts.shape
    others, depth = np.zeros((width, cells)), cells - 1
    for b in range(width):
        for cell in range(cells):
            for other in range(FOLDS):
                others[b, cell] += counts[other, b, cell] if other != fold else 0.0
        nulls, below = 2 * (1 + others[b, 0]) if storey else others[b].sum(), 0.0
        for cell in range(cells - 1, 0, -1):
            edge, below = 0.5**cell, below + others[b, cell]
            if edge <= max(1 / 8, 2 * alpha) and nulls * edge < 2 * alpha * below:
                depth = min(depth, cell)
    merged = np.zeros((width, depth + 1))
    for b in range(width):
        for cell in range(cells):
            merged[b, min(cell, depth)] += others[b, cell]
    return merged


@helper
def _rescale(t: Floats, own: Floats, storey: float, weights: Floats) -> None:
    """To a mean of 1 over the fold's own rows; with `storey`, over its estimated nulls."""
    size, total, heaviest, above_half = own.sum(), 0.0, 0.0, 0.0
    for b in range(len(t)):
        total += t[b] * own[b].sum()
    for b in range(len(t)):
        weights[b] = LEAST_WEIGHT + (1 - LEAST_WEIGHT) * t[b] / total * size if total > 0 else 1.0
        if own[b].sum() > 0:
            heaviest, above_half = max(heaviest, weights[b]), above_half + weights[b] * own[b, 0]
    for b in range(len(t) if storey else 0):
        weights[b] *= size / 2 / (heaviest + above_half)


@per_family
def weigh(
    key: Rows,
    p: Rows,
    given_folds: Rows,
    noise: Shared,
    categorical: float,
    alpha: float,
    storey: float,
    weights: Rows,
    ratios: Rows,
) -> float:
    """Each row's weight, and p over it, or 1 if it cannot be rejected. Returns how it went."""
    m = len(p)
    if m < FEWEST_TESTS:
        return PLAIN
    bins, folds = (
        np.empty(m, np.int64),
        given_folds.copy() if len(given_folds) else np.empty(m, np.int64),
    )
    ordered, width = choose_bins(key, categorical, bins)
    if width == 1:
        return PLAIN
    if not len(given_folds):
        deal_rows(key, noise, folds)
    elif folds.max() == 0:
        return ONE_BLOCK
    counts = _count(p, bins, folds, width, min(62, max(1, int(np.log2(m / (20 * alpha)) + WHOLE))))
    by_bin, caps, tests = np.ones((FOLDS, width)), np.ones(FOLDS), np.empty(width)
    for fold in range(folds.max() + 1):
        merged = _censored(counts, fold, alpha, storey)
        depth = merged.shape[1] - 1
        for b in range(width):
            tests[b] = merged[b].sum()
        t = thresholds(fit(merged, ordered), tests, depth, alpha, storey)
        _rescale(t, counts[fold], storey, by_bin[fold])
        for other in range(FOLDS):
            caps[other] = caps[other] if other == fold else min(caps[other], 0.5**depth)
    for i in range(m):
        weights[i] = by_bin[folds[i], bins[i]]
        ratios[i] = min(1.0, p[i] / weights[i]) if p[i] <= caps[folds[i]] else 1.0
    return WEIGHED
