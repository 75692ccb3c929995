"""Cross-weighting: each fold's weights come from the other folds' censored counts alone."""

import numpy as np

from fdr_frames._core.compiling.threads import run_all, thread_count
from fdr_frames._core.kernels import WHOLE, split_where_changed
from fdr_frames._core.types import Floats, Ints
from fdr_frames._procedures.ihw.layout import FOLDS, Layout
from fdr_frames._procedures.ihw.model import fit, thresholds

LEAST_WEIGHT = 0.001
# The last cell of p-values ends at about this many times α/m. A finer one would hold few nulls.
LAST_CELL_RANK, MOST_CELLS = 20, 62
LARGEST_CENSORING = 1 / 8  # Or 2α, if that is larger.
BINS_AT_ONCE = 8000  # Families are fitted together, up to this many bins in all.


def _count(p: Floats, bins: Ints, folds: Ints, family: Ints, width: int, deepest: int) -> Floats:
    """By cell, family, fold and bin. Cell j is (2^−(j+1), 2^−j], and the deepest goes down to 0."""
    fractions, exponents = np.frexp(np.maximum(p, 0.5**deepest))
    shape = (deepest + 1, family[-1] + 1, FOLDS, width)
    places = np.ravel_multi_index(((fractions == 0.5) - exponents, family, folds, bins), shape)
    return np.bincount(places, minlength=np.prod(shape)).reshape(shape).astype(np.float64)


def _censored(others: Floats, alpha: float, storey: bool) -> tuple[Floats, Ints]:
    """The counts with all cells up to τ = 2^−depth merged, and that depth.

    No rejection can lie above τ, so setting one to 0 changes none of these counts.
    """
    cells = np.arange(len(others))[:, None, None]
    edges, below = 0.5**cells, others[::-1].cumsum(axis=0)[::-1]
    nulls = 2 * (1 + others[0]) if storey else below[0]
    promising = (edges <= max(LARGEST_CENSORING, 2 * alpha)) & (nulls * edges < 2 * alpha * below)
    promising[0], promising[-1] = False, True
    depth = promising.any(axis=2).argmax(axis=0)
    merged = np.where(cells < depth[:, None], others, below * (cells == depth[:, None]))
    return merged[: depth.max() + 1], depth


def _rescaled(t: Floats, own: Floats, storey: bool) -> Floats:
    """To a mean of 1 over the fold's own rows; with `storey`, over its estimated nulls."""
    tests = own.sum(axis=0)
    size, total = tests.sum(axis=1, keepdims=True), (t * tests).sum(axis=1, keepdims=True)
    weights = np.where(total > 0, LEAST_WEIGHT + (1 - LEAST_WEIGHT) * t / total * size, 1.0)
    if storey:
        nulls = (weights * (tests > 0)).max(axis=1) + (weights * own[0]).sum(axis=1)
        weights *= size / 2 / nulls[:, None]
    return weights


def _weights_and_caps(
    counts: Floats, ordered: int, alpha: float, storey: bool
) -> tuple[Floats, Floats]:
    """By family, fold and bin; and by family and fold, the least τ of the other folds."""
    cells, families, _, width = counts.shape
    others = (counts.sum(axis=2, keepdims=True) - counts).reshape(cells, -1, width)
    merged, depth = _censored(others, alpha, storey)
    with np.errstate(all="ignore"):  # A trial step may overflow, and is then halved.
        t = thresholds(fit(merged, depth, ordered), merged.sum(axis=0), depth, alpha, storey)
        weights = _rescaled(t, counts.reshape(cells, -1, width), storey)
    tau = np.where(counts.any(axis=(0, 3)), 0.5 ** depth.reshape(families, FOLDS), 1.0)
    caps = np.where(np.eye(FOLDS, dtype=np.bool_), 1.0, tau[:, None, :]).min(axis=2)
    return weights.reshape(families, FOLDS, width), caps


def weigh(
    offsets: Ints, p: Floats, layout: Layout, alpha: float, storey: bool
) -> tuple[Floats, Floats]:
    """Each row's weight, and p over it, or 1 if it cannot be rejected.

    The rows of a family that is not `weighed` are left for the caller to fill.
    """
    chosen, sizes = np.flatnonzero(layout.weighed), np.diff(offsets)
    deepest = np.log2(sizes[chosen] / (LAST_CELL_RANK * alpha)) + WHOLE
    shapes = np.stack(
        [layout.width[chosen], layout.ordered[chosen], np.clip(deepest, 1, MOST_CELLS)], axis=1
    ).astype(np.int64)
    kinds = np.unique(shapes, axis=0, return_inverse=True)[1].ravel()
    order = kinds.argsort(kind="stable")
    batches = [
        batch
        for alike in split_where_changed(order, kinds[order])
        for batch in np.array_split(alike, len(alike) * shapes[alike[0], 0] // BINS_AT_ONCE + 1)
    ]
    weights, ratios = np.empty((2, len(p)))

    def work(number: int) -> None:
        families, (width, ordered, cells) = chosen[batches[number]], shapes[batches[number][0]]
        rows = np.concatenate([np.arange(offsets[f], offsets[f + 1]) for f in families])
        family = np.repeat(np.arange(len(families)), sizes[families])
        own, bins, folds = p[rows], layout.bins[rows], layout.folds[rows]
        counts = _count(own, bins, folds, family, width, cells)
        by_bin, caps = _weights_and_caps(counts, ordered, alpha, storey)
        weights[rows] = found = by_bin[family, folds, bins]
        ratios[rows] = np.where(own <= caps[family, folds], np.minimum(1.0, own / found), 1.0)

    run_all(work, zip(range(len(batches))), max(1, min(len(batches), thread_count(len(p)))))
    return weights, ratios
