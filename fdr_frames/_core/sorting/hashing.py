"""Codes for keys of a few 64-bit words, by an open hash table. Keys are compared whole."""

from collections.abc import Callable, Iterable

import numpy as np

from fdr_frames._core.compiling.compiler import Meter, native_kernel, prefetch
from fdr_frames._core.compiling.threads import over_rows
from fdr_frames._core.sorting.grouping import Grouping
from fdr_frames._core.types import Array, Indices, read_only

FEWEST_ROWS = 100_000
AT_ONCE = 1 << 15
AHEAD = 12  # Rows between asking for a slot and using it.
ODD = np.uint64(0x9E3779B97F4A7C15)
HALF = np.uint64(32)


@native_kernel
def _encode(keys: Array, width: int, table: Array, seen: int, slots: Array, codes: Indices) -> int:
    """A slot of the table is a key, then its code plus 1. Returns how many keys it now has."""
    step = np.uint64(width + 1)
    mask = np.uint64(len(table) // (width + 1) - 1)
    for row in range(len(codes)):
        mixed = np.uint64(0)
        for word in range(width):
            mixed = (mixed ^ keys[np.uint64(row * width + word)]) * ODD
            mixed ^= mixed >> HALF
        slots[row] = (mixed * ODD >> HALF) & mask
    for row in range(len(codes)):
        prefetch(table, np.int64(slots[min(row + AHEAD, len(codes) - 1)] * step))
        slot, first = slots[row], np.uint64(row * width)
        while True:
            start, differ = slot * step, np.uint64(0)
            code = table[start + np.uint64(width)]
            for word in range(width):
                differ |= table[start + np.uint64(word)] ^ keys[first + np.uint64(word)]
            if code == 0 or differ == 0:
                break
            slot = (slot + np.uint64(1)) & mask
        if code == 0:
            seen += 1
            code = table[start + np.uint64(width)] = np.uint64(seen)
            for word in range(width):
                table[start + np.uint64(word)] = keys[first + np.uint64(word)]
        codes[row] = code - np.uint64(1)
    return seen


class _Table:
    def __init__(self, width: int) -> None:
        self._width, self.seen = width, 0
        self._table = np.zeros((0, width + 1), np.uint64)

    def keys(self) -> Array:
        """In order of their codes."""
        used = self._table.take(np.flatnonzero(self._table[:, -1]), axis=0)
        keys = np.empty((self.seen, self._width), np.uint64)
        keys[used[:, -1].view(np.int64) - 1] = used[:, :-1]
        return keys

    def encode(self, keys: Array, codes: Indices) -> None:
        if 3 * (needed := self.seen + len(keys)) > 2 * len(self._table):
            known, self.seen = self.keys(), 0
            self._table = np.zeros(
                (4 << needed.bit_length() >> (needed > 1 << 19), self._width + 1), np.uint64
            )
            self.encode(known, np.empty(len(known), np.uint32))
        flat, slots = read_only(keys.ravel()), np.empty(len(keys), np.uint64)
        self.seen = _encode(flat, self._width, self._table.ravel(), self.seen, slots, codes)


_hashing = Meter()


def hashing_pays(rows: int) -> bool:
    return rows >= FEWEST_ROWS and _hashing.compiling_pays(rows // 5)


def hashed_key(rows: int, width: int, keys_in: Callable[[slice], Iterable[Array]]) -> Grouping:
    """Codes in order of first appearance. `keys_in` gives a span's keys, some rows at a time."""
    codes = np.empty(rows, np.uint32)

    def encode(span: slice) -> tuple[slice, _Table]:
        table, row = _Table(width), span.start
        for keys in keys_in(span):
            table.encode(keys, codes[row : row + len(keys)])
            row += len(keys)
        return span, table

    (_, first), *others = over_rows(encode, rows)
    for span, table in others:
        translation, own = np.empty(table.seen, np.uint32), codes[span]
        keys = table.keys()
        for start in range(0, len(keys), AT_ONCE):
            first.encode(keys[start : start + AT_ONCE], translation[start : start + AT_ONCE])
        over_rows(lambda part: _translate(own[part], translation), len(own))  # noqa: B023
    return Grouping.of(codes, first.seen)


@native_kernel
def _translate(codes: Indices, translation: Indices) -> None:
    for row in range(len(codes)):
        codes[row] = translation[codes[row]]
