"""The columns that a method reads besides its p-values, and what each kind may hold."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import field, fields, replace
from typing import Any, NamedTuple, Protocol, TypeVar

import numpy as np

from fdr_frames._core.checking.numbers import refuse_rows
from fdr_frames._core.checking.parameters import Value
from fdr_frames._core.types import Bools, Floats

V = TypeVar("V", bound=Value)


class Kind(NamedTuple):
    fault: str
    is_sound: Callable[[Floats], Bools]
    hint: str = ""
    takes_flags: bool = False  # As 1 and 0.

    def checked(self, column: str, values: Floats, tested: Bools) -> Floats:
        refuse_rows(column, tested & ~self.is_sound(values), values, self.fault, self.hint)
        return values


WEIGHT = Kind(
    "that cannot be a weight",
    lambda x: (x >= 0) & (x < np.inf),
    "Weights must be finite, not missing and not negative.",
    takes_flags=True,
)
SIZE = Kind(
    "that cannot be a count of 1 or more", lambda x: (x >= 1) & (x == np.floor(x)) & (x < np.inf)
)
STANDARD_ERROR = Kind(
    "that cannot be a standard error", lambda x: ~(x <= 0), "A standard error is above 0."
)


class Read(NamedTuple):
    """A column, and the parameter that names it."""

    parameter: str
    column: str
    kind: Kind


class Cells(Protocol):
    """Where the columns come from: a table, or the keywords of an array call."""

    def numbers(self, name: str) -> Floats: ...

    def flags(self, name: str, missing: bool = False) -> Bools | None: ...


def names_column(kind: Kind) -> Any:
    """Declare a field that, where it holds a string, names a column of this kind."""
    return field(default=None, metadata={"kind": kind})


def reads_of(value: Value) -> tuple[Read, ...]:
    """The columns that the fields of a procedure, and of its estimator, name."""
    reads: list[Read] = []
    for each in fields(value):
        given = getattr(value, each.name)
        if isinstance(given, Value):
            reads += reads_of(given)
        elif "kind" in each.metadata and isinstance(given, str):
            reads.append(Read(each.name, given, each.metadata["kind"]))
    return tuple(reads)


def taking(value: V, keywords: Mapping[str, Any]) -> V:
    """The same procedure or estimator, set to read what an array call passes by keyword."""
    changes: dict[str, Any] = {}
    for each in fields(value) if keywords else ():
        if isinstance(given := getattr(value, each.name), Value):
            changes[each.name] = taking(given, keywords)
        elif "kind" in each.metadata and each.name in keywords:
            changes[each.name] = each.name
    return replace(value, **changes) if changes else value


def _numbers(cells: Cells, read: Read) -> Floats:
    if read.kind.takes_flags and (flags := cells.flags(read.column)) is not None:
        return np.where(flags == cells.flags(read.column, missing=True), flags, np.nan)
    return cells.numbers(read.column)


def read_all(cells: Cells, reads: Iterable[Read], tested: Floats) -> dict[str, Floats]:
    """Each column's numbers, checked on the rows where `tested` is not missing."""
    return {
        read.column: read.kind.checked(read.column, _numbers(cells, read), ~np.isnan(tested))
        for read in reads
    }
