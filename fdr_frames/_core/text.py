"""Cells as text, and tables of them for a terminal."""

from collections.abc import Sequence
from numbers import Number
from typing import Any, NamedTuple


def shortened(cell: Any, longest: int = 48) -> str:
    text = "missing" if cell is None else "".join(c if c.isprintable() else " " for c in str(cell))
    return text if len(text) <= longest else f"{text[: longest - 1]}…"


class Grid(NamedTuple):
    header: Sequence[Any]
    rows: Sequence[Sequence[Any]]

    @property
    def numeric(self) -> list[bool]:
        columns = zip(*self.rows, strict=True) if self.rows else [()] * len(self.header)
        return [all(c is None or isinstance(c, Number) for c in column) for column in columns]

    def as_text(self) -> list[list[str]]:
        def text(cell: Any) -> str:
            if cell is None or (isinstance(cell, float) and cell != cell):
                return "-"
            return f"{cell:.4g}" if isinstance(cell, float) else shortened(cell, 80)

        return [list(map(text, row)) for row in (self.header, *self.rows)]

    def aligned(self) -> str:
        rows = self.as_text()
        widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
        pads = [str.rjust if is_number else str.ljust for is_number in self.numeric]
        return "\n".join(
            "  ".join(
                pad(c, width) for c, width, pad in zip(row, widths, pads, strict=True)
            ).rstrip()
            for row in rows
        )
