"""Passes over a stream that must all see the same rows."""

from collections.abc import Callable
from typing import TypeVar

from fdr_frames._core.errors import FDRError
from fdr_frames._engines.base import CHANGED, Stream, Table

T = TypeVar("T")


class Passes:
    """Every pass sums a hash of the `watched` columns over the rows, and the sums must agree."""

    def __init__(self, stream: Stream, watched: list[str]) -> None:
        self._stream, self._watched = stream, watched
        self._first: tuple[int, int] | None = None

    def fold(
        self, names: list[str] | None, visit: Callable[[Table], T], merge: Callable[[T, T], T]
    ) -> T:
        checksum, watched = self._stream.checksum, self._watched
        rows, total, result = self._stream.fold(
            names,
            lambda batch: (batch.rows, checksum(batch, watched), visit(batch)),
            lambda a, b: (a[0] + b[0], (a[1] + b[1]) % 2**64, merge(a[2], b[2])),
        )
        self._first = self._first or (rows, total)
        if self._first != (rows, total):
            raise FDRError(CHANGED)
        return result
