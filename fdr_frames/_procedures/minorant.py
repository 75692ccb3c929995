"""The greatest convex minorant of the points (k, p(k)), for the support line and for Hommel."""

import numpy as np

from fdr_frames._core.compiling.compiler import costing, fast_view, helper, per_family
from fdr_frames._core.kernels import TIE, count_up_to
from fdr_frames._core.types import Floats, Ints, Rows


@helper
def height(p: Floats, rank: int) -> float:
    """p(rank), with p(0) = 0."""
    return float(p[rank - 1]) if rank else 0.0


@helper
def _lower_hull(p: Floats, ranks: Ints, count: int) -> int:
    """Thin the first `count` ranks to their lower hull, and return how many stay."""
    p, ranks, size = fast_view(p), fast_view(ranks), 1
    for i in range(1, count):
        rank = ranks[i]
        while size > 1:
            left, middle = ranks[size - 2], ranks[size - 1]
            before, after = p[middle - 1] - height(p, left), p[rank - 1] - p[middle - 1]
            if before * (rank - middle) < after * (middle - left):
                break
            size -= 1
        ranks[size] = rank
        size += 1
    return size


@helper
def _under_hull(p: Floats, rough: Ints, count: int, ranks: Ints) -> int:
    """List the ranks on or below the polygon through `rough`, and return how many they are."""
    ranks[0], kept = 0, 1
    p, rough, ranks = fast_view(p), fast_view(rough), fast_view(ranks)
    for i in range(1, count):
        left, right = rough[i - 1], rough[i]
        base, run = height(p, left), right - left
        rise, margin = p[right - 1] - base, TIE * p[right - 1] * run
        for rank in range(left + 1, right + 1):
            ranks[kept] = rank
            kept += (p[rank - 1] - base) * run <= rise * (rank - left) + margin
    return kept


@helper
def minorant(p: Floats) -> Ints:
    """The ranks, from 0 to m, at which the greatest convex minorant of (k, p(k)) bends."""
    m = len(p)
    step = 1 if m < 48 else min(64, int(m**0.5 / 2) + 1)
    count = (m + step - 1) // step + 1
    ranks = np.empty(count, np.int64)
    for i in range(count):
        ranks[i] = min(i * step, m)
    while True:
        count = _lower_hull(p, ranks, count)
        if step == 1:
            return ranks[:count]
        # The hull of every few points lies above the true one, and rules out most of the others.
        rough, ranks, step = ranks, np.empty(m + 1, np.int64), 1
        count = _under_hull(p, rough, count, ranks)


@costing(row=0.3, family=40)
@per_family
def minorant_slopes(p: Rows, null_count: float, cap: float, out: Rows) -> None:
    """min(1, null count × slope) on the minorant of the p-values up to the cap; 1 above it."""
    capped = count_up_to(p, cap)
    bends = minorant(p[:capped])
    for i in range(1, len(bends)):
        left, right = bends[i - 1], bends[i]
        slope = min(1.0, null_count * (p[right - 1] - height(p, left)) / (right - left))
        out[left:right] = slope
    out[capped:] = 1.0
