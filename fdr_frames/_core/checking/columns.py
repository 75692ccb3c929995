"""The columns that a method reads besides its p-values, and what each kind may hold."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import field, fields, replace
from typing import Any, Literal, NamedTuple, Protocol, TypeVar

import numpy as np

from fdr_frames._core.checking.numbers import refuse_rows
from fdr_frames._core.checking.parameters import Value
from fdr_frames._core.errors import FDRError
from fdr_frames._core.sorting.keys import plain_key
from fdr_frames._core.types import Bools, Floats

V = TypeVar("V", bound=Value)


class Kind(NamedTuple):
    fault: str
    is_sound: Callable[[Floats], Bools]
    hint: str = ""
    takes_flags: bool = False  # As 1 and 0.
    labels: Literal["never", "unless numbers", "always"] = "never"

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
FINITE = Kind("that is missing or infinite", np.isfinite)
COUNT = Kind(
    "that cannot be a count",
    lambda x: np.isnan(x) | ((x >= 0) & (x == np.floor(x)) & (x < 2**50)),
    "Counts are whole numbers, and not negative.",
)
COVARIATE = Kind("", lambda x: np.ones(len(x), np.bool_), labels="unless numbers")
LABEL = COVARIATE._replace(labels="always")
MOST_CATEGORIES = 200


class Read(NamedTuple):
    """A column, and the parameter that names it."""

    parameter: str
    column: str
    kind: Kind


class Cells(Protocol):
    """Where the columns come from: a table, or the keywords of an array call."""

    def numbers(self, name: str) -> Floats: ...

    def flags(self, name: str, missing: bool = False) -> Bools | None: ...

    def ranks(self, name: str) -> Floats:
        """Each row's label as its place among the sorted labels; NaN where it is missing."""
        ...


def names_column(kind: Kind, default: Any = None) -> Any:
    """Declare a field whose string, or tuple of strings, names columns of this kind."""
    return field(default=default, metadata={"kind": kind})


def reads_of(value: Value) -> tuple[Read, ...]:
    """The columns that the fields of a procedure, and of its estimator, name."""
    reads: list[Read] = []
    for each in fields(value):
        given = getattr(value, each.name)
        if isinstance(given, Value):
            reads += reads_of(given)
        elif "kind" in each.metadata and isinstance(given, str | tuple):
            names = [given] if isinstance(given, str) else given
            reads += [Read(each.name, name, each.metadata["kind"]) for name in names]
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


def ranks_of(labels: Iterable[Any]) -> Floats:
    """An order that depends on neither the rows' order nor the engine."""
    spelled = [None if x is None or x != x else str(plain_key(x)) for x in labels]
    places = {text: place for place, text in enumerate(sorted(set(spelled) - {None}, key=str))}
    return np.array([places.get(text, np.nan) for text in spelled], np.float64)


def read_all(cells: Cells, reads: Iterable[Read], tested: Floats) -> dict[Any, Floats]:
    """Each column's numbers under its name, or its ranks under (name, "ranks").

    They are checked on the rows where `tested` is not missing.
    """
    found: dict[Any, Floats] = {}
    for read in reads:
        column, kind = read.column, read.kind
        if kind.labels == "always":
            found[column, "ranks"] = cells.ranks(column)
            continue
        try:
            found[column] = kind.checked(column, _numbers(cells, read), ~np.isnan(tested))
        except FDRError as error:
            if kind.labels == "never":
                raise
            found[column, "ranks"] = ranks = cells.ranks(column)
            if np.fmax.reduce(ranks, initial=0) >= MOST_CATEGORIES:
                raise FDRError(f"{error} As categories, it has over {MOST_CATEGORIES}.") from None
    return found


def wald(cells: Cells, beta: str, se: str) -> Floats:
    """The estimate over its standard error."""
    estimates = cells.numbers(beta)
    errors = STANDARD_ERROR.checked(se, cells.numbers(se), ~np.isnan(estimates))
    with np.errstate(over="ignore", invalid="ignore"):
        return estimates / errors
