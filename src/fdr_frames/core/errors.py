"""The library's errors and warnings."""

import sys
import warnings
from types import FrameType
from typing import Any


class FDRError(ValueError):
    """The base of every error that fdr-frames raises for bad input or bad parameters."""


class FDRWarning(UserWarning):
    """The base of every warning that fdr-frames gives about the data."""


class BadValuesError(FDRError):
    """Some cells of a column are unusable. The parts stay apart so batches can be added up."""

    def __init__(self, column: str, fault: str, count: int, row: int, value: Any, hint: str = ""):
        super().__init__(column, fault, count, row, value, hint)
        self.column, self.fault, self.count = column, fault, count
        self.row, self.value, self.hint = row, value, hint

    def __str__(self) -> str:
        return (
            f"Column {self.column!r} has {counted(self.count, 'value')} {self.fault}. "
            f"The first is {self.value!r}, in row {self.row} (counting from 0). {self.hint}"
        ).rstrip()

    def moved(self, rows: int = 0, count: int = 0) -> "BadValuesError":
        """The same error, with `rows` more rows before it and `count` more bad cells."""
        return BadValuesError(
            self.column, self.fault, self.count + count, self.row + rows, self.value, self.hint
        )

    def in_batch(self) -> "BadValuesError":
        """The same error, from code that saw only a part of the table."""
        hint = f"The count and the row are those within one partition of the table. {self.hint}"
        return BadValuesError(self.column, self.fault, self.count, self.row, self.value, hint)


def counted(count: int, singular: str, plural: str = "") -> str:
    return f"1 {singular}" if count == 1 else f"{count:,} {plural or singular + 's'}"


def warn(message: str) -> None:
    """Warn at the first caller outside this package."""
    frame: FrameType | None = sys._getframe()
    level = 1
    while frame is not None and frame.f_globals.get("__name__", "").startswith("fdr_frames."):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, FDRWarning, stacklevel=level)
