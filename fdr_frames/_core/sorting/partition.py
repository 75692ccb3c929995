"""The first level of the sort: moving rows into buckets that fit in the cache.

A bucket holds either several whole families or one range of values of a large family, and the
buckets are in order, so sorting each of them sorts everything.
"""

from dataclasses import dataclass

import numpy as np

from fdr_frames._core.compiling.compiler import native_kernel, prefetch
from fdr_frames._core.compiling.threads import even_spans, run_all, thread_count
from fdr_frames._core.sorting.grouping import Grouping
from fdr_frames._core.types import Array, Floats, Indices, Ints, read_only

EXPONENTS = 1024  # The floats in [0, 1] have this many binary exponents.
SAMPLE_STEP = 101  # Prime, so that rows which cycle through the families are sampled evenly.
UNSPLIT_ROWS = 1 << 15
PADDING = 16  # Keeps the threads' counts apart in the cache.
Tasks = list[tuple[int, int, int]]  # Each thread's number, first row and end.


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
    """Count each family's values, and tell whether the codes ascend."""
    descents, previous = 0, codes[0]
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
    route = routes[0]
    for row in range(len(bits)):
        high = (bits[row] >> 32) & 0x7FFFFFFF
        if len(codes):
            route = routes[codes[row]]
        bucket, exponent, fraction = int(route), high >> 20, high & 0xFFFFF
        if exponent >= EXPONENTS:
            bucket = len(counts) - 1
        elif route < 0:
            cell = np.uint64(2 * (~route * EXPONENTS + exponent))
            bucket = (curves[cell] + (fraction * curves[cell + np.uint64(1)] >> 20)) >> shift
        slots[row] = bucket
        counts[np.uint64(bucket)] += 1


@native_kernel
def _move_rows(
    values: Floats,
    codes: Indices,
    routes: Array,
    cursors: Ints,
    slots: Indices,
    moved: Floats,
    tags: Indices,
) -> None:
    """Each row's bucket is its family's in `routes`, or without any, the one in `slots`."""
    last = len(moved) - 1
    for row in range(len(values)):
        if len(routes):
            is_missing, family = values[row] != values[row], codes[row] if len(codes) else 0
            bucket = np.uint32(len(cursors) - 1 if is_missing else routes[family])
        else:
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
                prefetch(routes, np.int64(codes[min(row + 32, len(codes) - 1)]))


PARTITION_KERNELS = (_move_rows,)  # The other two run on some tables only.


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
    return np.stack([firsts.ravel(), counts.ravel()], axis=1).ravel()


def _bucket_shift(tests: int) -> int:
    """Log2 of the bucket size: few enough buckets to write to, each small enough to sort."""
    return min(max(tests.bit_length() - 10, 12), 16)


def _route_by_value(
    values: Floats,
    codes: Indices,
    offsets: Ints,
    large: Ints,
    shift: int,
    slots: Indices,
    tasks: Tasks,
) -> Ints:
    """Write each row's bucket to `slots`. Returns each task's number of rows in each bucket."""
    # A large family shares no bucket: one is skipped on either side of it.
    families = len(offsets) - 1
    runs = np.diff(np.stack([large, large + 1], axis=1).ravel(), prepend=0, append=families)
    routes = (offsets[:-1] >> shift) + np.repeat(np.arange(len(runs)), runs)
    routes[large] = ~np.arange(len(large))
    routes, bits = routes.astype(np.int32), values.view(np.int64)
    starts = offsets[large] + ((2 * np.arange(len(large)) + 1) << shift)
    sizes = offsets[large + 1] - offsets[large]
    curves = _rank_curves(values, codes, large, starts, sizes, families)
    filled = np.zeros((len(tasks), (offsets[-1] >> shift) + len(runs) + PADDING), np.int64)
    run_all(
        lambda part, a, b: _choose_buckets(
            bits[a:b], codes[a:b], routes, curves, shift, slots[a:b], filled[part]
        ),
        tasks,
        len(tasks),
    )
    return filled


def _route_by_family(
    offsets: Ints, counts: Indices, shift: int, tasks: Tasks
) -> tuple[Array, Ints]:
    """Where no family is split: its bucket, and each task's number of rows in each bucket."""
    # Buckets a power of two apart would compete for the same few places in the cache.
    starts = np.arange(0, offsets[-1] + 1, int(0.93 * 2**shift))
    firsts = np.unique(offsets.searchsorted(starts))
    runs = np.diff(firsts, append=len(offsets))
    filled = np.zeros((len(tasks), len(firsts) + PADDING), np.int64)
    filled[:, : len(firsts)] = np.add.reduceat(counts, firsts, axis=1, dtype=np.uint32)
    filled[:, -1] = [stop - start for _, start, stop in tasks] - filled.sum(axis=1)
    return np.repeat(np.arange(len(firsts), dtype=np.int32), runs), filled


def _count_by_task(values: Floats, grouping: Grouping, tasks: Tasks) -> tuple[Indices, bool]:
    """Each task's tests in each family, and whether the codes (without any, the values) ascend.

    In one long family, missing values count as tests until the buckets are chosen.
    """
    codes, counts = grouping.codes, np.zeros((len(tasks), grouping.count + PADDING), np.uint32)
    if not len(codes):
        is_long = len(values) > UNSPLIT_ROWS
        counts[0, 0] = len(values) if is_long else np.count_nonzero(values == values)
        return counts, all((part[:-1] <= part[1:]).all() for part in (values[:64], values))
    ascending = run_all(
        lambda part, a, b: _count_tests(values[a:b], codes[a:b], counts[part]), tasks, len(tasks)
    )
    seams = (codes[start - 1] <= codes[start] for _, start, _ in tasks[1:])
    return counts, all(ascending) and all(seams)


def partition(values: Floats, grouping: Grouping) -> Partition:
    """Partition values in [0, 1] or NaN."""
    values, codes, rows = read_only(values), grouping.codes, grouping.rows
    # Each thread counts every family, so many families leave room for few threads.
    threads = min(thread_count(rows), max(1, rows // max(1, grouping.count)))
    tasks = [(part, *span) for part, span in enumerate(even_spans(rows, threads))]
    counts, ascending = _count_by_task(values, grouping, tasks)
    sizes = counts[:, : grouping.count].sum(axis=0, dtype=np.uint32)
    offsets = np.zeros(grouping.count + 1, np.int64)
    sizes.cumsum(dtype=np.int64, out=offsets[1:])
    tests = int(offsets[-1])
    in_order = tests == rows and ascending
    is_sorted = in_order and not len(codes)  # As tables from limma and edgeR are.
    if is_sorted or tests == rows <= UNSPLIT_ROWS:
        return Partition(offsets, np.array([0, tests]), values, codes, None, is_sorted)

    shift = _bucket_shift(tests)
    large = np.flatnonzero(sizes > max(UNSPLIT_ROWS, 1 << shift))
    if in_order and not len(large):
        cuts = offsets[np.searchsorted(offsets, np.arange(0, tests, 1 << shift))]
        return Partition(offsets, np.unique(np.append(cuts, tests)), values, codes, None)

    slots = np.empty(rows, np.uint32)
    if len(large):
        routes = np.empty(0, np.int32)
        filled = _route_by_value(values, codes, offsets, large, shift, slots, tasks)
    else:
        routes, filled = _route_by_family(offsets, counts, shift, tasks)
    tests = offsets[-1] = rows - int(filled[:, -1].sum())
    cursors = np.ascontiguousarray(filled.T.cumsum().reshape(-1, threads).T - filled)
    bounds = np.unique(cursors[0])
    moved, tags = np.empty(tests + 1), np.empty(tests + 1, np.uint32)
    if len(large) and len(large) == np.count_nonzero(sizes):
        codes = codes[:0]  # No bucket holds two families, so nobody reads the tags.
    run_all(
        lambda part, a, b: _move_rows(
            values[a:b], codes[a:b], routes, cursors[part], slots[a:b], moved, tags
        ),
        tasks,
        threads,
    )
    return Partition(offsets, bounds, moved[:tests], tags[:tests], slots)
