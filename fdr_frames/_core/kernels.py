"""Kernels that several methods share. `p` is one family's p-values, in ascending order."""

import math

import numpy as np

from fdr_frames._core.compiling.compiler import helper, per_family, plain
from fdr_frames._core.compiling.threads import over_blocks
from fdr_frames._core.types import Bools, Floats, Ints, Rows, Shared

# Numbers this close are equal on paper and differ by rounding alone.
TIE = 1e-12
# The same for a quantity about to be rounded to a whole number.
WHOLE = 1e-9


@helper
def count_up_to(p: Floats, threshold: float) -> int:
    """R(t), the number of p-values at or below the threshold."""
    low, high = 0, len(p)
    while low < high:
        middle = (low + high) >> 1
        if p[middle] <= threshold:
            low = middle + 1
        else:
            high = middle
    return low


@per_family
def count_above(p: Rows, threshold: float) -> float:
    return len(p) - count_up_to(p, threshold)


def just_below(threshold: float | Floats) -> Floats:
    """The threshold that makes `p > threshold` mean `p >= threshold`."""
    return np.asarray(np.nextafter(threshold, -1.0))


@per_family
def step_up(p: Rows, null_count: float, cap: float, most: float, before: float, padj: Rows) -> None:
    """Smallest estimated FDR among the thresholds up to the cap that reject each p-value.

    `before` counts smaller p-values that are not listed.
    """
    values, out, smallest = plain(p), plain(padj), float(most)
    nulls, skipped = float(null_count), float(before)
    capped = len(p) if cap >= 1 else count_up_to(p, cap)
    padj[capped:] = most
    for rank in range(capped, 0, -1):
        estimate = nulls * values[rank - 1] / (skipped + rank)
        out[rank - 1] = smallest = estimate if estimate < smallest else smallest


@per_family
def simes(p: Rows) -> float:
    """Simes' p-value for the family, which is its smallest BH-adjusted one."""
    smallest = 1.0
    for rank in range(1, len(p) + 1):
        smallest = min(smallest, len(p) * p[rank - 1] / rank)
    return smallest


@per_family
def count_rejections(padj: Rows, level: float) -> float:
    """For adjusted values that rise with p."""
    return count_up_to(padj, level * (1 + TIE))


@helper
def storey_estimate(p: Floats, lam: float) -> float:
    """S(λ). It is not clipped at 1, since the proofs need it so."""
    return (1 + len(p) - count_up_to(p, lam)) / (len(p) * (1 - lam))


@helper
def scan(p: Floats, previous: float, candidates: Floats, kappa: float) -> float:
    """S at the first candidate where it stops falling, else at the last, else at κ."""
    current = storey_estimate(p, kappa)
    for lam in candidates:
        current = storey_estimate(p, lam)
        if current >= previous * (1 - TIE):
            break
        previous = current
    return current


@per_family
def scan_grid(p: Rows, grid: Shared, kappa: float, from_zero: float) -> float:
    previous = (len(p) + 1) / len(p) if from_zero else storey_estimate(p, kappa)
    return scan(p, previous, grid, kappa)


@helper
def distinct(p: Floats, copies: Floats) -> tuple[Floats, Floats]:
    """The distinct values, and R at each. `copies` counts each entry; if empty, they count 1."""
    values, ranks = np.empty(len(p)), np.empty(len(p))
    found, rank = 0, 0.0
    for i in range(len(p)):
        weight = copies[i] if len(copies) else 1.0
        if weight > 0:
            rank += weight
            if found == 0 or p[i] > values[found - 1]:
                found += 1
            values[found - 1], ranks[found - 1] = p[i], rank
    return values[:found], ranks[:found]


@helper
def height(p: Floats, rank: int) -> float:
    """p(rank), with p(0) = 0."""
    return float(p[rank - 1]) if rank else 0.0


@helper
def _lower_hull(p: Floats, ranks: Ints, count: int) -> int:
    """Thin the first `count` ranks to their lower hull, and return how many stay."""
    p, ranks, size = plain(p), plain(ranks), 1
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
    p, rough, ranks = plain(p), plain(rough), plain(ranks)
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


def decide(padj: Floats, level: float) -> Bools:
    """`padj <= level`, after setting values that differ from the level by rounding to it."""
    reject = np.empty(len(padj), np.bool_)

    def work(span: slice) -> None:
        part = padj[span]
        np.less_equal(part, level * (1 + TIE), out=reject[span])
        near = reject[span] & (part >= level * (1 - TIE))
        if np.count_nonzero(near):
            part[near] = level

    over_blocks(work, len(padj))
    return reject


@helper
def normal_cdf(z: float) -> float:
    return 0.5 * math.erfc(-z * 0.7071067811865476)


@helper
def quantile(values: Floats, share: float) -> float:
    """The linearly interpolated quantile of sorted values."""
    position = share * (len(values) - 1)
    below = int(position)
    if position == below:
        return float(values[below])
    return float(values[below] + (position - below) * (values[below + 1] - values[below]))
