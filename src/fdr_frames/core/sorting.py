"""The second level of the sort: ordering each bucket by family and value, in the cache.

Values are dealt into about as many bins as there are values, and an insertion sort finishes.
A crowded bin is dealt again on the floats' bits, which takes at least four bits off its range
each time, so no input makes the sort more than linear.
"""

import numpy as np

from fdr_frames.core.compiler import helper, kernel
from fdr_frames.core.partition import Partition
from fdr_frames.core.threads import over_segments
from fdr_frames.core.types import Floats, Indices, Ints, read_only

CROWDED = 24
MOST_BINS = 1 << 17
BINS_PER_VALUE = 2
ONE = np.uint64(1)


@helper
def _bin_by_family(
    values: Floats, codes: Indices, offsets: Ints, start: int, bins: Indices
) -> None:
    for i in range(len(values)):
        first = offsets[codes[i]]
        width = BINS_PER_VALUE * (offsets[codes[i] + ONE] - first)
        bins[i] = BINS_PER_VALUE * (first - start) + min(int(values[i] * width), width - 1)


@helper
def _bit_range(bits: Ints) -> tuple[int, int]:
    low = high = bits[0] & 0x7FFFFFFFFFFFFFFF
    for i in range(len(bits)):
        low = min(low, bits[i] & 0x7FFFFFFFFFFFFFFF)
        high = max(high, bits[i] & 0x7FFFFFFFFFFFFFFF)
    return low, high


@helper
def _open_bins(bins: Indices, cursors: Indices, start: int, crowded: Ints, waiting: int) -> int:
    """Point each cursor at the start of its bin, and queue the crowded bins."""
    for b in range(len(cursors)):
        cursors[b] = 0
    for i in range(len(bins)):
        cursors[bins[i]] += 1
    position = start
    for b in range(len(cursors)):
        size = cursors[b]
        cursors[b] = position
        if size > CROWDED:
            crowded[waiting], crowded[waiting + 1] = position, position + size
            waiting += 2
        position += size
    return waiting


@helper
def _insertion_sort(bits: Ints, origins: Indices, out: Ints, out_origins: Indices) -> None:
    for i in range(len(bits)):
        value, origin = bits[i], origins[i]
        j = np.uint64(i)
        while j > 0 and out[j - ONE] > value:
            out[j], out_origins[j] = out[j - ONE], out_origins[j - ONE]
            j -= ONE
        out[j], out_origins[j] = value, origin


@kernel
def _sort_buckets(
    bounds: Ints,
    first_families: Ints,
    offsets: Ints,
    values: Floats,
    bits: Ints,
    codes: Indices,
    out: Ints,
    origins: Indices,
    dealt: Ints,
    dealt_origins: Indices,
    cursors: Indices,
    crowded: Ints,
) -> None:
    """Sort each bucket of `values` into `out`, which may be the same memory.

    The bits of non-negative floats sort as the floats do. `origins` first holds the bins.
    """
    for bucket in range(len(bounds) - 1):
        start, stop = bounds[bucket], bounds[bucket + 1]
        size, family = stop - start, first_families[bucket]
        source, source_bits = values[start:stop], bits[start:stop]
        target, bins = out[start:stop], origins[start:stop]
        count = BINS_PER_VALUE * size
        if offsets[family + 1] < stop:
            _bin_by_family(source, codes[start:stop], offsets, start, bins)
        else:
            low, high = _bit_range(source_bits)
            if low == high:
                for i in range(size):
                    target[i], bins[i] = low, i
                continue
            count = min(count, MOST_BINS)
            lowest, highest = np.int64(low).view(np.float64), np.int64(high).view(np.float64)
            scale = (count - 1) / max(highest - lowest, 1e-300)
            for i in range(size):
                bins[i] = int((source[i] - lowest) * scale)
        zero = start - start  # A literal 0 would make Numba compile `_open_bins` twice.
        waiting = _open_bins(bins, cursors[:count], zero, crowded, zero)
        for i in range(size):
            slot = cursors[bins[i]]
            cursors[bins[i]] = slot + 1
            dealt[slot], dealt_origins[slot] = source_bits[i] & 0x7FFFFFFFFFFFFFFF, i

        while waiting:
            waiting -= 2
            left, right = crowded[waiting], crowded[waiting + 1]
            crowd, crowd_origins = dealt[left:right], dealt_origins[left:right]
            low, high = _bit_range(crowd)
            if low == high:
                continue
            shift = 0
            while (high - low) >> shift >= min(BINS_PER_VALUE * len(crowd), MOST_BINS):
                shift += 1
            for i in range(len(crowd)):
                bins[i] = (crowd[i] - low) >> shift
            count = ((high - low) >> shift) + 1
            waiting = _open_bins(bins[: len(crowd)], cursors[:count], left, crowded, waiting)
            for i in range(len(crowd)):
                target[i], bins[i] = crowd[i], crowd_origins[i]
            for i in range(len(crowd)):
                b = np.uint64((target[i] - low) >> shift)
                slot = cursors[b]
                cursors[b] = slot + 1
                dealt[slot], dealt_origins[slot] = target[i], bins[i]

        left = 0
        while left < size:
            family += 1
            right = min(offsets[family], stop) - start
            _insertion_sort(
                dealt[left:right], dealt_origins[left:right], target[left:right], bins[left:right]
            )
            left = right


def sort_buckets(parts: Partition) -> tuple[Floats, Indices]:
    """The sorted values, and where in its bucket each of them came from."""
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
            values,
            values.view(np.int64),
            parts.codes,
            out.view(np.int64),
            origins,
            np.empty(most, np.int64),
            np.empty(most, np.uint32),
            np.empty(BINS_PER_VALUE * most, np.uint32),
            np.empty(2 * (most // CROWDED + 1), np.int64),
        )

    over_segments(work, parts.bounds)
    return out, origins
