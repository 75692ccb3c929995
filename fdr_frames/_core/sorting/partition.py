"""The first level of the sort: moving rows into buckets that fit in the cache.

A bucket holds either several whole families or one range of values of a large family, and the
buckets are in order, so sorting each of them sorts everything.
"""

from dataclasses import dataclass

import numpy as np

from fdr_frames._core.compiling.compiler import native_kernel, prefetch
from fdr_frames._core.compiling.threads import even_spans, run_all, thread_count
from fdr_frames._core.sorting.grouping import Grouping
from fdr_frames._core.types import Floats, Indices, Ints, read_only

EXPONENTS = 1024  # Of floats in [0, 1].
SAMPLE_STEP = 101  # Prime, so that rows which cycle through the families are sampled evenly.
UNSPLIT_ROWS = 1 << 15


@dataclass(frozen=True)
class Partition:
    """Rows in bucket order, and in their own order within a bucket. Missing rows are in none."""

    offsets: Ints  # Where each family starts.
    bounds: Ints  # Where each bucket starts.
    values: Floats
    codes: Indices
    slots: Indices | None  # Where each row went; None if no row moved.
    is_sorted: bool = False


@native_kernel
def _count_tests(values: Floats, codes: Indices, counts: Indices) -> bool:
    """Count each family's values, and tell whether the codes (without any, the values) ascend."""
    descents = 0
    if len(codes) == 0:
        tests, later = 0, values[1:]
        for row in range(len(values)):
            tests += values[row] == values[row]
        for row in range(len(later)):
            descents += later[row] < values[row]
        counts[0] = tests
        return descents == 0
    previous = codes[0]
    for row in range(len(values)):
        code = codes[row]
        counts[code] += values[row] == values[row]
        descents += code < previous
        previous = code
    return descents == 0


@native_kernel
def _choose_buckets(
    bits: Ints, codes: Indices, routes: Ints, curves: Ints, shift: int, slots: Indices, counts: Ints
) -> None:
    """Write each row's bucket to `slots`. The last bucket takes the missing values."""
    for row in range(len(bits)):
        magnitude = bits[row] & 0x7FFFFFFFFFFFFFFF
        exponent = magnitude >> 52
        bucket = routes[codes[row] if len(codes) else 0]
        if exponent >= EXPONENTS:
            bucket = len(counts) - 1
        elif bucket < 0:
            cell = np.uint64(~bucket * EXPONENTS + exponent)
            fraction = (magnitude >> 32) & 0xFFFFF
            bucket = (curves[cell, 0] + (fraction * curves[cell, 1] >> 20)) >> shift
        slots[row] = bucket
        counts[np.uint64(bucket)] += 1


@native_kernel
def _move_rows(
    values: Floats, codes: Indices, cursors: Ints, slots: Indices, moved: Floats, tags: Indices
) -> None:
    last = len(moved) - 1
    for row in range(len(values)):
        bucket = slots[row]
        slot = np.uint64(min(cursors[bucket], last))
        cursors[bucket] += 1
        slots[row] = slot
        if slot < last:
            moved[slot] = values[row]
            prefetch(moved, np.int64(slot) + 12)
            if len(codes):
                tags[slot] = codes[row]
                prefetch(tags, np.int64(slot) + 20)


def _rank_curves(
    values: Floats, codes: Indices, large: Ints, starts: Ints, sizes: Ints, families: int
) -> Ints:
    """For each large family and binary exponent, the estimated first rank and number of values.

    P-values pile up near 0 but are about even between two powers of two, so a line through each
    such range predicts ranks well. A poor prediction only makes a bucket larger.
    """
    index = np.full(families, -1)
    index[large] = np.arange(len(large))
    sample = np.abs(values[::SAMPLE_STEP])
    owners = index[codes[::SAMPLE_STEP]] if len(codes) else np.zeros(len(sample), np.int64)
    cells = (owners * EXPONENTS + (sample.view(np.int64) >> 52))[(owners >= 0) & (sample <= 1)]
    seen = np.bincount(cells, minlength=len(large) * EXPONENTS).reshape(-1, EXPONENTS)
    counts = seen * (sizes[:, None] - 1) // np.maximum(1, seen.sum(axis=1, keepdims=True))
    firsts = starts[:, None] + counts.cumsum(axis=1) - counts
    return np.stack([firsts.ravel(), counts.ravel()], axis=1)


def _bucket_shift(tests: int, grouped: bool) -> int:
    """Log2 of the bucket size: few enough buckets to write to, each small enough to sort."""
    return min(max(tests.bit_length() - (8 if grouped else 10), 12), 16)


def partition(values: Floats, grouping: Grouping) -> Partition:
    """Partition values in [0, 1] or NaN."""
    values, codes, rows = read_only(values), grouping.codes, grouping.rows
    # Each thread counts every family, so many families leave room for few threads.
    threads = min(thread_count(rows), max(1, rows // max(1, grouping.count)))
    tasks = [(part, *span) for part, span in enumerate(even_spans(rows, threads))]
    counts = np.zeros((threads, grouping.count + 16), np.uint32)  # Padded apart in the cache.
    ascending = run_all(
        lambda part, a, b: _count_tests(values[a:b], codes[a:b], counts[part]),
        tasks,
        threads,
    )
    sizes = counts[:, : grouping.count].sum(axis=0, dtype=np.int64)
    offsets = np.zeros(grouping.count + 1, np.int64)
    sizes.cumsum(out=offsets[1:])
    tests = int(offsets[-1])
    order = codes if len(codes) else values
    seams = (order[start - 1] <= order[start] for _, start, _ in tasks[1:])
    in_order = tests == rows and all(ascending) and all(seams)
    is_sorted = in_order and not len(codes)  # As tables from limma and edgeR are.
    if is_sorted or tests == rows <= UNSPLIT_ROWS:
        return Partition(offsets, np.array([0, tests]), values, codes, None, is_sorted)

    shift = _bucket_shift(tests, grouped=len(codes) > 0)
    large = np.flatnonzero(sizes > max(UNSPLIT_ROWS, 1 << shift))
    if in_order and not len(large):
        cuts = offsets[np.searchsorted(offsets, np.arange(0, tests, 1 << shift))]
        return Partition(offsets, np.unique(np.append(cuts, tests)), values, codes, None)

    # A large family shares no bucket: one is skipped on either side of it.
    runs = np.diff(np.stack([large, large + 1], axis=1).ravel(), prepend=0, append=grouping.count)
    routes = (offsets[:-1] >> shift) + np.repeat(np.arange(len(runs)), runs)
    curves = np.empty((0, 2), np.int64)
    if len(large):
        starts = offsets[large] + ((2 * np.arange(len(large)) + 1) << shift)
        curves = _rank_curves(values, codes, large, starts, sizes[large], grouping.count)
        routes[large] = ~np.arange(len(large))
    routes = routes.astype(np.int32)

    slots, bits = np.empty(rows, np.uint32), values.view(np.int64)
    filled = np.zeros((threads, (tests >> shift) + len(runs) + 16), np.int64)
    run_all(
        lambda part, a, b: _choose_buckets(
            bits[a:b], codes[a:b], routes, curves, shift, slots[a:b], filled[part]
        ),
        tasks,
        threads,
    )
    cursors = np.ascontiguousarray(filled.T.cumsum().reshape(-1, threads).T - filled)
    bounds = np.unique(cursors[0])
    moved, tags = np.empty(tests + 1), np.empty(tests + 1, np.uint32)
    run_all(
        lambda part, a, b: _move_rows(
            values[a:b], codes[a:b], cursors[part], slots[a:b], moved, tags
        ),
        tasks,
        threads,
    )
    return Partition(offsets, bounds, moved[:tests], tags[:tests], slots)
