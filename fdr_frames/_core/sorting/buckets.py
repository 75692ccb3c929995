"""The second level of the sort: ordering each bucket by family and value, in the cache.

Values are dealt into about as many bins as there are values, and an insertion sort finishes.
A crowded bin is dealt again on the floats' bits, which takes at least four bits off its range
each time, so no input makes the sort more than linear.
"""

import numpy as np

from fdr_frames._core.compiling.compiler import helper, native_kernel
from fdr_frames._core.compiling.threads import over_rows, over_segments
from fdr_frames._core.sorting.partition import Partition
from fdr_frames._core.types import Floats, Indices, Ints, read_only

CROWDED = 24
MOST_BINS = 1 << 17
BINS_PER_VALUE = 2
ONE = np.uint64(1)


@helper
def _bin_by_family(bits: Ints, codes: Indices, offsets: Ints, start: int, bins: Indices) -> int:
    """Each family gets its own run of bins, even in the values. Returns how many there are."""
    for i in range(len(bits)):
        first = offsets[codes[i]]
        width = BINS_PER_VALUE * (offsets[codes[i] + ONE] - first)
        value = np.int64(bits[i]).view(np.float64)
        bins[i] = BINS_PER_VALUE * (first - start) + min(int(value * width), width - 1)
    return BINS_PER_VALUE * len(bits)


@helper
def _bit_range(bits: Ints) -> tuple[int, int]:
    low = high = bits[0]
    for i in range(len(bits)):
        low, high = min(low, bits[i]), max(high, bits[i])
    return low, high


@helper
def _bin_by_value(bits: Ints, on_bits: np.bool_, bins: Indices) -> int:
    """Bins that are even in the values, or in their bits. Returns how many; 1 if all are equal."""
    low, high = _bit_range(bits)
    if low == high:
        return 1
    count = min(BINS_PER_VALUE * len(bits), MOST_BINS)
    if on_bits:
        shift = 0
        while (high - low) >> shift >= count:
            shift += 1
        for i in range(len(bits)):
            bins[i] = (bits[i] - low) >> shift
        return count
    lowest = np.int64(low).view(np.float64)
    scale = (count - 1) / max(np.int64(high).view(np.float64) - lowest, 1e-300)
    for i in range(len(bits)):
        bins[i] = int((np.int64(bits[i]).view(np.float64) - lowest) * scale)
    return count


@helper
def _place(bins: Indices, cursors: Indices, start: int, crowded: Ints, waiting: int) -> int:
    """Point each bin's cursor at its place from `start` on, and queue the crowded bins."""
    for b in range(len(cursors)):
        cursors[b] = 0
    for i in range(len(bins)):
        cursors[bins[i]] += 1
    position, fullest = np.uint32(start), np.uint32(0)
    for b in range(len(cursors)):
        fullest = max(fullest, cursors[b])
    for b in range(len(cursors) if fullest > CROWDED else 0):
        if cursors[b] > CROWDED:
            crowded[waiting], crowded[waiting + 1] = position, position + cursors[b]
            waiting += 2
        position += cursors[b]
    position = np.uint32(start)
    for b in range(len(cursors)):
        cursors[b], position = position, np.uint32(position + cursors[b])
    return waiting


@helper
def _insertion_sort(bits: Ints, origins: Indices, out: Ints, out_origins: Indices) -> None:
    if not len(bits):
        return
    # The largest so far is carried along and swapped without a branch, which settles most rows.
    top, top_origin = bits[0], origins[0]
    for i in range(len(bits) - 1):
        j = np.uint64(i)
        value, origin = bits[j + ONE], origins[j + ONE]
        swap = (origin ^ top_origin) & np.uint32(-np.int64(value < top))
        origin, top_origin = np.uint32(top_origin ^ swap), np.uint32(origin ^ swap)
        value, top = min(value, top), max(value, top)
        while j > 0 and out[j - ONE] > value:
            out[j], out_origins[j] = out[j - ONE], out_origins[j - ONE]
            j -= ONE
        out[j], out_origins[j] = value, origin
    out[len(bits) - 1], out_origins[len(bits) - 1] = top, top_origin


@native_kernel
def _sort_buckets(
    bounds: Ints,
    first_families: Ints,
    offsets: Ints,
    bits: Ints,
    codes: Indices,
    out: Ints,
    origins: Indices,
    dealt: Ints,
    dealt_origins: Indices,
    bins: Indices,
    cursors: Indices,
    crowded: Ints,
) -> None:
    """Sort each bucket of `bits` into `out`. These may be one array, as `codes` and `origins` may.

    The bits of non-negative floats sort as the floats do.
    """
    for bucket in range(len(bounds) - 1):
        start, stop = bounds[bucket], bounds[bucket + 1]
        family, source = first_families[bucket], bits[start:stop]
        held, held_origins = out[start:stop], origins[start:stop]
        size = stop - start
        for i in range(size):
            held[i] = source[i] & 0x7FFFFFFFFFFFFFFF  # Makes -0.0 a plain 0.
        if offsets[family + 1] < stop:
            count = _bin_by_family(held, codes[start:stop], offsets, start, bins)
        else:
            count = _bin_by_value(held, np.bool_(False), bins)
        for i in range(size):
            held_origins[i] = i
        if count == 1:
            continue

        left = waiting = start - start  # A literal 0 would make Numba compile `_place` twice.
        while size:
            waiting = _place(bins[:size], cursors[:count], left, crowded, waiting)
            for i in range(size):
                slot = cursors[bins[i]]
                cursors[bins[i]] = slot + 1
                dealt[slot], dealt_origins[slot] = held[i], held_origins[i]
            size = 0
            while waiting and not size:
                waiting -= 2
                left, right = crowded[waiting], crowded[waiting + 1]
                count = _bin_by_value(dealt[left:right], np.bool_(True), bins)
                size = right - left if count > 1 else 0
            for i in range(size):
                held[i], held_origins[i] = dealt[left + i], dealt_origins[left + i]

        left = 0
        while left < stop - start:
            family += 1
            right = min(offsets[family], stop) - start
            _insertion_sort(
                dealt[left:right], dealt_origins[left:right], held[left:], held_origins[left:]
            )
            left = right


BUCKET_KERNELS = (_sort_buckets,)


def sort_buckets(parts: Partition) -> tuple[Floats, Indices | None]:
    """The sorted values, and where in its bucket each came from; None if none moved."""
    if parts.is_sorted:
        copy = np.empty(len(parts.values))
        over_rows(lambda span: np.abs(parts.values[span], out=copy[span]), len(copy))
        return copy, None
    out, origins = parts.values, parts.codes
    if parts.slots is None:
        out, origins = np.empty(len(out)), np.empty(len(out), np.uint32)
    if not len(out):
        return out, origins
    values = read_only(parts.values)
    first_families = parts.offsets.searchsorted(parts.bounds, side="right") - 1

    def work(first: int, last: int) -> None:
        bounds = parts.bounds[first : last + 1]
        most = int((bounds[1:] - bounds[:-1]).max())
        _sort_buckets(
            bounds,
            first_families[first:last],
            parts.offsets,
            values.view(np.int64),
            parts.codes,
            out.view(np.int64),
            origins,
            np.empty(most, np.int64),
            np.empty(most, np.uint32),
            np.empty(most, np.uint32),
            np.empty(BINS_PER_VALUE * most, np.uint32),
            np.empty(2 * (most // CROWDED + 1), np.int64),
        )

    over_segments(work, parts.bounds)
    return out, origins
