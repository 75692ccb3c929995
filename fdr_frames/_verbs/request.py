"""The columns that a call works on."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any, TypeVar

import numpy as np

from fdr_frames._core.checking.columns import InputColumn
from fdr_frames._core.checking.notes import FamilyWarnings
from fdr_frames._core.compiling.threads import run_all, thread_count
from fdr_frames._core.errors import FDRError
from fdr_frames._core.inputs import TABLE_P, make_sample, sample_of_own_pvalues
from fdr_frames._core.pitfalls import (
    FILTERED_FROM,
    GAP_ROWS,
    LABEL_COLUMNS,
    check_context,
    check_gap,
    effect_column,
)
from fdr_frames._core.sample import SUBSAMPLE_SIZE, Sample, thinned_out
from fdr_frames._core.sorting.grouping import Grouping
from fdr_frames._core.types import Floats
from fdr_frames._engines.base import Engine, Table
from fdr_frames._procedures.plan import Plan
from fdr_frames._procedures.running import check_input
from fdr_frames._verbs.guessing import find_p, is_p_name
from fdr_frames._verbs.names import Keys, Names, check_inputs, existing, existing_list, is_list
from fdr_frames._verbs.scales import Scale, Scaled

T = TypeVar("T")
TOP_HIT = 1e-6
FEWEST_ROWS_APART = 8000  # On shorter columns, threads would only wait for the GIL.


@dataclass(frozen=True)
class Request:
    """The columns that a call tests, groups by, and reads besides."""

    tested: list[str]
    keys: list[str]
    others: tuple[InputColumn, ...]
    listed: bool  # `p` was a list, so each output is named after its tested column.
    scale: Scale
    labels: Sequence[str]  # Columns that tell whether the rows are tests.
    is_p_column: bool
    effect: Any = None  # A column of effects, which tells whether the table was cut by them.
    table_p: str | None = None  # The p-values to compare with those that a procedure makes.

    @classmethod
    def of(
        cls,
        engine: Engine,
        p: Names | Scaled,
        by: Keys,
        others: Iterable[InputColumn] = (),
        z: Names | bool = None,
        neglog10: Names | bool = None,
        lists_top_hits: bool = False,
    ) -> "Request":
        offered = {"p": p, "z": z, "neglog10": neglog10}
        chosen = [
            name for name, value in offered.items() if value is not None and value is not False
        ]
        if len(chosen) > 1:
            raise FDRError(f"Give `{chosen[0]}` or `{chosen[1]}`, not both.")
        parameter = chosen[0] if chosen else "p"
        given: Any = offered[parameter]
        given, scale = given if isinstance(given, Scaled) else (given, Scale(parameter))
        if scale.name != "p":
            parameter = "z" if scale.name == "normal" else scale.name
        if engine.is_series and (given is None or given is True):
            given = engine.columns[0]
        elif given is None:
            given = find_p(engine.columns)
        if not (tested := existing_list(engine, parameter, given)):
            raise FDRError("The list of columns to test is empty.")
        others = (*dict.fromkeys(others),)
        check_inputs(engine, others)
        for each in scale.wald.columns.items() if scale.wald else ():
            existing(engine, *each)
        keys, columns = existing_list(engine, "by", by), engine.columns
        labels = [name for name in LABEL_COLUMNS if columns.count(name) == 1 and name not in keys]
        effect = None if lists_top_hits or scale.own else effect_column(columns)
        effect = effect if columns.count(effect) == 1 else None
        is_p_column = scale.name == "p" and not engine.is_series
        return cls(tested, keys, others, is_list(engine, given), scale, labels, is_p_column, effect)

    @classmethod
    def for_plan(cls, engine: Engine, plan: Plan, p: Any, by: Keys, **scales: Any) -> "Request":
        if plan.own_pvalues:
            if any(each is not None for each in (p, *scales.values())):
                raise FDRError(f"{plan.procedure!r} makes its own p-values, so leave `p` out.")
            check_inputs(engine, plan.reads)
            p = Scaled(plan.own_pvalues.column, Scale("own", own=plan.own_pvalues))
        request = cls.of(engine, p, by, plan.reads, **scales, lists_top_hits=plan.lists_top_hits)
        check_input(plan, request.is_z, grouped=bool(request.keys))
        if plan.own_pvalues and plan.own_pvalues.reads_table_p and not engine.is_series:
            found = [name for name in engine.columns if is_p_name(name)]
            return replace(request, table_p=found[0] if len(found) == 1 else None)
        return request

    @property
    def is_z(self) -> bool:
        return self.scale.name == "z"

    @property
    def core(self) -> list[str]:
        """The columns that make the p-values and the families."""
        beside = self.scale.wald.columns.values() if self.scale.wald else ()
        return list(dict.fromkeys([*self.tested, *beside, *self.keys]))

    @property
    def needed(self) -> list[str]:
        """All that the call names."""
        return list(dict.fromkeys([*self.core, *(read.column for read in self.others)]))

    @property
    def reads(self) -> list[str]:
        """Also the columns that were found by their names, to check the table."""
        found = (name for name in (*self.labels, self.effect, self.table_p) if name is not None)
        return list(dict.fromkeys([*self.needed, *found]))

    def output(self, column: Any, name: str) -> Any:
        if self.listed and isinstance(column, tuple):
            *upper, last = column
            return (*upper, f"{last}_{name}" if last != "" else name)
        return f"{column}_{name}" if self.listed else name

    def outputs(self, column: str, plan: Plan, name: str | None) -> dict[str, str]:
        """The new column's name for each of the procedure's outputs on a tested column."""
        return {
            o: self.output(column, plan.column_name(o, name))
            for o in plan.outputs_for(self.scale.has_neglog10)
        }

    def _sample(
        self, table: Table, column: str, grouping: Grouping, notes: FamilyWarnings
    ) -> Sample:
        if self.scale.own:
            sample = sample_of_own_pvalues(self.scale.own, grouping, notes, table, self.others)
            if self.table_p is not None:
                with suppress(FDRError):  # Nobody named that column, so it must not stop the call.
                    sample.others = {**sample.others, TABLE_P: table.numbers(self.table_p)}
            return sample
        values, logs = self.scale.read(table, column)
        sample = make_sample(column, values, grouping, notes, table, self.others, self.is_z, logs)
        if len(sample.p) and not self.is_z:
            check_context(notes, column, self.seen_labels(table, values), self.is_p_column)
            self._check_gap(table, sample)
        return sample

    def _check_gap(self, table: Table, sample: Sample) -> None:
        """On a fixed number of rows, so that it costs a large table nothing."""
        if self.effect is None or sample.tests < FILTERED_FROM or self.effect not in table.readable:
            return
        rows = np.arange(0, table.rows, table.rows // GAP_ROWS + 1)
        with suppress(FDRError):  # Nobody named that column, so it must not stop the call.
            effects = table.pick([self.effect], rows).numbers(self.effect)
            check_gap(sample.notes, sample.column, self.effect, effects)

    def samples(self, table: Table, grouping: Grouping | None = None) -> Iterator[Sample]:
        """Each tested column, sorted. The warnings come when the last one is done with."""
        grouping = grouping or table.grouping(self.keys)
        with table.notes(self.keys, grouping) as notes:
            for column in self.tested:
                yield self._sample(table, column, grouping, notes)

    def each_sample(self, table: Table, work: Callable[[Sample], T]) -> list[T]:
        """`work` on each. Columns that are too short to share threads get one each."""
        grouping, count = table.grouping(self.keys), len(self.tested)
        apart = table.rows >= FEWEST_ROWS_APART and thread_count(table.rows) == 1
        with table.notes(self.keys, grouping) as notes:
            forks = [notes.fork() for _ in self.tested]
            results = run_all(
                lambda i: work(self._sample(table, self.tested[i], grouping, forks[i])),
                zip(range(count)),
                min(count, thread_count(count * table.rows)) if apart else 1,
            )
            for fork in forks:
                notes.absorb(fork)
        return results

    def seen_labels(self, table: Table, p: Floats) -> dict[str, set[str]]:
        """The labels on some tested rows: a run, since labels may cycle, a spread, and top hits."""
        if not self.labels:
            return {}
        tested, hits = np.flatnonzero(p == p), np.flatnonzero(p < TOP_HIT)
        rows = np.concatenate([tested[:SUBSAMPLE_SIZE], thinned_out(tested), thinned_out(hits)])
        return {
            name: {cell for (cell,) in table.pick([name], rows).cells() if isinstance(cell, str)}
            for name in self.labels
        }

    def prepass(self, plans: Sequence[Plan]) -> Callable[[Table], Any] | None:
        """What partitions must tell each other, if a procedure compares families."""
        between_families = {
            index: plan.between_families
            for index, plan in enumerate(plans)
            if plan.between_families
        }
        if not between_families:
            return None
        return lambda table: {
            (sample.column, index): each.prepass(sample)
            for sample in self.samples(table)
            for index, each in between_families.items()
        }


def prepassed(table: Table, column: str, plan: int = 0) -> list[Floats]:
    """What `Request.prepass` found in each partition, for a column and a plan's position."""
    parts = table.parts.prepassed if table.parts else ()
    return [part[column, plan] for part in parts if (column, plan) in part]
