"""Resolving and checking the column names of a call."""

import difflib
import re
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np

from fdr_frames._core.checking.columns import Read
from fdr_frames._core.checking.inputs import make_sample
from fdr_frames._core.checking.pitfalls import LABEL_COLUMNS, check_context, refuse_a_minimum
from fdr_frames._core.errors import FDRError
from fdr_frames._core.sample import GLIMPSE, Sample
from fdr_frames._core.sorting.grouping import Grouping
from fdr_frames._core.types import Array, Floats, Ints
from fdr_frames._engines.base import Engine, Report, Table
from fdr_frames._procedures.plan import Plan

Names: TypeAlias = str | Sequence[str] | None

P_NAMES = ("p", "pval", "pvals", "pvalue", "pvalues", "pvalnominal", "punc", "rawp", "pwald")
TESTED = "p_column"  # Tells the columns apart in a per-family table, when `p` is a list.
LISTED = 30


def is_p_name(name: Any) -> bool:
    if isinstance(name, tuple):  # Of pandas' MultiIndex columns.
        return any(map(is_p_name, name))
    return re.sub(r"[\W_]", "", str(name).lower()) in P_NAMES


def _listing(names: Sequence[Any]) -> str:
    more = f", and {len(names) - LISTED} more" if len(names) > LISTED else ""
    return ", ".join(map(repr, names[:LISTED])) + more or "none"


def find_p(columns: Sequence[Any]) -> Any:
    found = [name for name in columns if is_p_name(name)]
    if len(found) > 1:
        raise FDRError(f"Several columns look like p-values: {_listing(found)}. Name one as `p`.")
    if not found:
        raise FDRError(
            f"No column has a usual name for p-values ({', '.join(P_NAMES)}). Name one as `p`. "
            f"The columns are {_listing(columns)}."
        )
    refuse_a_minimum(found[0], columns)
    return found[0]


def existing(engine: Engine, parameter: str, name: Any) -> Any:
    readable = engine.readable
    if not isinstance(name, str | int | tuple) or isinstance(name, bool):
        raise FDRError(f"`{parameter}` must name a column, but its type is {type(name).__name__}.")
    if readable.count(name) == 1:
        return name
    if name in readable:
        raise FDRError(f"`{parameter}` names {name!r}, and several columns have that name.")
    if engine.is_series:
        raise FDRError(
            f"`{parameter}` names the column {name!r}, but a Series or an expression has no other "
            "columns. Call this on the frame, or group an expression with `.over(...)`."
        )
    close = difflib.get_close_matches(str(name), map(str, readable), 1)
    guess = f" Did you mean {close[0]!r}?" if close else ""
    raise FDRError(
        f"`{parameter}` names {name!r}, which is not a column.{guess} "
        f"The columns are {_listing(readable)}."
    )


def _is_list(engine: Engine, names: Any) -> bool:
    if isinstance(names, tuple):
        return names not in engine.readable
    # An array or a pandas Index lists names, but a Series is a column's values.
    return isinstance(names, list) or (
        getattr(names, "ndim", 0) == 1 and not hasattr(names, "iloc")
    )


def existing_list(engine: Engine, parameter: str, names: Any) -> list[str]:
    listed = [] if names is None else list(names) if _is_list(engine, names) else [names]
    found = [existing(engine, parameter, name) for name in listed]
    if len(set(found)) < len(found):
        raise FDRError(f"`{parameter}` names a column twice: {_listing(found)}.")
    return found


def checked_name(name: Any) -> str:
    if not (isinstance(name, str) and name):
        raise FDRError(f"`name` must be a string that is not empty, not {name!r}.")
    return name


def check_outputs(engine: Engine, outputs: Iterable[str], reads: Sequence[str]) -> None:
    read = set(reads)
    for output, count in Counter(outputs).items():
        if count > 1:
            raise FDRError(f"Two results would be called {output!r}. Rename a tested column.")
        if output in read and not engine.is_series:
            raise FDRError(
                f"The result would replace {output!r}, which this call reads. Give another `name`."
            )


@dataclass(frozen=True)
class Request:
    """The columns that a call tests, groups by, and reads besides."""

    tested: list[str]
    keys: list[str]
    others: tuple[Read, ...]
    listed: bool  # Then each output carries its column's name.
    is_z: bool = False
    labels: Sequence[str] = ()  # Columns that tell whether the rows are tests.
    is_column: bool = True

    @classmethod
    def of(
        cls,
        engine: Engine,
        p: Names,
        by: Names,
        others: Iterable[Read] = (),
        z: Names | bool = None,
    ) -> "Request":
        is_z = z is not None and z is not False
        if is_z and p is not None:
            raise FDRError("Give `p` or `z`, not both.")
        given: Any = z if is_z else p
        if engine.is_series and (given is None or given is True):
            given = engine.columns[0]
        elif given is None:
            given = find_p(engine.columns)
        tested = existing_list(engine, "z" if is_z else "p", given)
        if not tested:
            raise FDRError("The list of columns to test is empty.")
        others = tuple(dict.fromkeys(others))
        for read in others:
            existing(engine, read.parameter, read.column)
        keys, columns = existing_list(engine, "by", by), engine.columns
        labels = [name for name in LABEL_COLUMNS if columns.count(name) == 1 and name not in keys]
        listed = _is_list(engine, given)
        return cls(tested, keys, others, listed, is_z, labels, not engine.is_series)

    @property
    def reads(self) -> list[str]:
        others = (read.column for read in self.others)
        return list(dict.fromkeys([*self.tested, *self.keys, *others, *self.labels]))

    def output(self, column: Any, name: str) -> Any:
        if self.listed and isinstance(column, tuple):
            *upper, last = column
            return (*upper, f"{last}_{name}" if last != "" else name)
        return f"{column}_{name}" if self.listed else name

    def outputs(self, column: str, plan: Plan, name: str | None) -> dict[str, str]:
        """The new column's name for each of the procedure's outputs on a tested column."""
        return {o: self.output(column, plan.column_name(o, name)) for o in plan.outputs}

    def samples(self, table: Table, grouping: Grouping | None = None) -> Iterator[Sample]:
        """Each tested column, sorted. The warnings come when the last one is done with."""
        grouping = grouping or table.grouping(self.keys)
        with table.notes(self.keys, grouping) as notes:
            for column in self.tested:
                values = table.numbers(column)
                sample = make_sample(column, values, grouping, notes, table, self.others, self.is_z)
                if not self.is_z:
                    check_context(sample, self.seen_labels(table, values), self.is_column)
                yield sample

    def seen_labels(self, table: Table, p: Floats) -> dict[str, set[str]]:
        """The labels on some tested rows: a run, since labels may cycle, and a spread."""
        if not self.labels:
            return {}
        rows = np.append(
            np.arange(min(len(p), GLIMPSE)), np.arange(0, len(p), len(p) // GLIMPSE + 1)
        )
        rows = rows[~np.isnan(p[rows])]
        return {
            name: {cell for (cell,) in table.pick([name], rows).cells() if isinstance(cell, str)}
            for name in self.labels
        }

    def report(
        self,
        table: Table,
        grouping: Grouping,
        blocks: Sequence[tuple[str, dict[str, Any]]],
        families: Ints | None = None,
        labels: Table | None = None,
    ) -> Report:
        """A table with a line per family and block, the families in order of first appearance.

        A block is a tested column and its numbers, each a constant or an array over the family
        codes. If `families` is given, the arrays run over that list instead, as `labels` does.
        """
        chosen = grouping.in_order if families is None else np.arange(len(families))
        rows = np.repeat(grouping.first_rows[chosen if families is None else families], len(blocks))
        lines = [({TESTED: str(column)} if self.listed else {}) | block for column, block in blocks]

        def spread(value: Any) -> Array:
            if np.ndim(value):
                return np.asarray(value[chosen])
            return np.full(len(chosen), value, object if isinstance(value, str) else None)

        columns = {
            name: np.stack([spread(line[name]) for line in lines], axis=1).ravel()
            for name in lines[0]
        }
        names = self.keys + (labels.columns if labels else [])
        if clash := [name for name in names if name in columns or names.count(name) > 1]:
            raise FDRError(f"The result would have two columns {clash[0]!r}. Rename that column.")
        keys = table.pick(self.keys, rows)
        if labels is not None:
            keys = keys.beside(labels.pick(labels.columns, np.repeat(chosen, len(blocks))))
        return Report(keys, columns, rows)

    def survey(self, plans: Sequence[Plan]) -> Callable[[Table], Any] | None:
        """What partitions must tell each other, if a procedure compares families."""
        across = {index: plan.across for index, plan in enumerate(plans) if plan.across}
        if not across:
            return None
        return lambda table: {
            (sample.column, index): each.survey(sample)
            for sample in self.samples(table)
            for index, each in across.items()
        }


def surveys(table: Table, column: str, plan: int = 0) -> list[Floats]:
    """What `Request.survey` found in each partition, for a column and a plan's position."""
    parts = table.parts.surveys if table.parts else ()
    return [part[column, plan] for part in parts if (column, plan) in part]
