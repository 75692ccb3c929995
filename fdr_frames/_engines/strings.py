"""Gene names as keys: short strings, packed into words straight from Arrow's buffers."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pyarrow as pa

from fdr_frames._core.compiling.compiler import native_kernel, peek
from fdr_frames._core.compiling.threads import over_rows
from fdr_frames._core.sorting.grouping import Grouping
from fdr_frames._core.sorting.hashing import AT_ONCE, hashed_key, hashing_pays
from fdr_frames._core.types import Array, Indices, Ints, read_only

LONGEST = 64
INLINE = 12  # A view holds up to this many bytes itself.
OFFSETS = {pa.string(): np.int32, pa.large_string(): np.int64}


@native_kernel
def _locate_views(views: Indices, base: int, buffers: Ints, starts: Ints, lengths: Ints) -> None:
    for row in range(len(starts)):
        lengths[row] = views[4 * row]
        starts[row] = base + 16 * row + 4
        if lengths[row] > INLINE:  # The view of a missing value may hold anything.
            starts[row] = buffers[min(views[4 * row + 2], len(buffers) - 1)] + views[4 * row + 3]


@native_kernel
def _pack(starts: Ints, lengths: Ints, width: int, keys: Array) -> None:
    """The length, then the bytes. The last word overlaps the one before, so as not to overrun."""
    for row in range(len(starts)):
        start, length, key = starts[row], lengths[row], keys[row * width :]
        key[0] = length
        if length >= 8:
            for word in range(1, width):
                key[word] = peek(start + min(8 * word - 8, length - 8), 8)
        else:
            short = np.uint64(0)
            for i in range(length):
                short = short << np.uint64(8) | peek(start + i, 1)
            for word in range(1, width):
                key[word] = short


def _views(chunk: pa.Array) -> Indices:
    return np.frombuffer(chunk.buffers()[1], np.uint32, 4 * len(chunk), 16 * chunk.offset)


def _offsets(chunk: pa.Array) -> Array:
    kind = np.dtype(OFFSETS[chunk.type])
    return np.frombuffer(chunk.buffers()[1], kind, len(chunk) + 1, kind.itemsize * chunk.offset)


def _longest(chunk: pa.Array) -> int:
    return int((np.diff(_offsets(chunk)) if chunk.type in OFFSETS else _views(chunk)[::4]).max())


def _packed(chunk: pa.Array, width: int) -> Iterator[Array]:
    buffers = np.array([each.address if each else 0 for each in chunk.buffers()[2:]] or [0])
    places = _offsets(chunk) if chunk.type in OFFSETS else _views(chunk)
    for first in range(0, len(chunk), AT_ONCE):
        rows = min(AT_ONCE, len(chunk) - first)
        if chunk.type in OFFSETS:
            edges = places[first : first + rows + 1].astype(np.int64)
            starts, lengths = edges[:-1] + buffers[0], np.diff(edges)
        else:
            views, (starts, lengths) = places[4 * first :], np.empty((2, rows), np.int64)
            _locate_views(read_only(views), views.ctypes.data, buffers, starts, lengths)
        if chunk.null_count:
            lengths[np.asarray(chunk.slice(first, rows).is_null())] = -1
        keys = np.empty((rows, width), np.uint64)
        _pack(starts, lengths, width, keys.ravel())
        yield keys


def string_key(column: Any) -> Grouping | None:
    """For a large Arrow column of short strings; else None."""
    if column.type not in (*OFFSETS, pa.string_view()) or not hashing_pays(len(column)):
        return None
    column = pa.chunked_array([column]) if isinstance(column, pa.Array) else column

    def chunks(span: slice) -> list[pa.Array]:
        return [chunk for chunk in column[span].chunks if len(chunk)]

    longest = max(over_rows(lambda span: max(map(_longest, chunks(span))), len(column)))
    if longest > LONGEST:
        return None
    width = 1 + max(1, (longest + 7) // 8)
    return hashed_key(
        len(column), width, lambda span: (k for c in chunks(span) for k in _packed(c, width))
    )
