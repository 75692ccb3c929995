"""Results that a table already holds, which a report or a plot should not contradict."""

import json
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import fields
from functools import cache
from typing import Any, NamedTuple

import numpy as np

from fdr_frames._core.errors import FDRError, counted, warn
from fdr_frames._engines.base import Engine, Table
from fdr_frames._procedures.lookup import NAMES, plan_of
from fdr_frames._procedures.plan import Plan

ENDING = "_reject"
USUAL_LEVELS = (0.05, 0.1, 0.01, 0.2, 0.25, 0.15, 0.3, 0.02, 0.005, 0.001)
USUAL_COVARIATES = ("baseMean", "AveExpr", "logCPM", "mean_expr")


@cache
def _names_by_prefix() -> dict[str, str]:
    made = {
        plan_of(kind(**defaults, **example)).prefix: name
        for name, (kind, defaults, example) in reversed(NAMES.items())
    }
    return made | {name: name for name in made.keys() & NAMES.keys()} | {"qvalue": "qvalue"}


class Stored(NamedTuple):
    """A procedure's decisions. `name` is None if the user chose the prefix."""

    column: str
    name: str | None
    found: int
    level: float

    def is_from(self, plan: Plan) -> bool:
        return self.name is not None and isinstance(plan.procedure, NAMES[self.name].kind)

    def settings(self, columns: Sequence[Any]) -> dict[str, Any]:
        """Those that the table tells, and an example for each that it does not."""
        kind, _, example = NAMES[self.name or "bh"]
        level = "gamma" if "gamma" in (each.name for each in fields(kind)) else "alpha"
        usual = [name for name in USUAL_COVARIATES if name in columns and "covariate" in example]
        return {level: self.level} | example | ({"covariate": usual[0]} if usual else {})

    def as_arguments(self, columns: Sequence[Any]) -> str:
        written = (
            f"{key}={'design' if key == 'design' else repr(value)}"
            for key, value in self.settings(columns).items()
        )
        return ", ".join(written).replace("'", '"')


def as_keywords(**given: Any) -> str:
    """The columns that a call named, to repeat at the end of a line of advice."""
    names = {
        key: value
        for key, value in given.items()
        if isinstance(value, str) or (isinstance(value, list) and {*map(type, value)} == {str})
    }
    return "".join(f", {key}={json.dumps(v, ensure_ascii=False)}" for key, v in names.items())


def result_columns(engine: Engine) -> dict[str, str]:
    """Each column of decisions, with the column of scores beside it."""
    names = [name for name in engine.columns if isinstance(name, str)]
    scores = {
        name: name.removesuffix(ENDING) + ("" if name.endswith(f"lfdr{ENDING}") else "_padj")
        for name in names
        if name.endswith(ENDING) and not name.endswith(f"family{ENDING}")
    }
    return {a: b for a, b in scores.items() if names.count(a) == names.count(b) == 1}


def _stored(table: Table) -> Iterator[Stored]:
    for column, score in result_columns(table).items():
        with suppress(FDRError):  # Nobody named these columns, so they must not stop the call.
            if (rejected := table.flags(column)) is None:
                continue
            scores = table.numbers(score)
            low = np.fmax.reduce(scores[rejected], initial=0.0)
            high = np.fmin.reduce(scores[~rejected], initial=1.0)
            rounded_up = (float(np.ceil(low * 10**digits) / 10**digits) for digits in range(1, 16))
            levels = (x for x in (*USUAL_LEVELS, *rounded_up) if low <= x < high and x > 0)
            prefixes = [p for p in _names_by_prefix() if f"_{column}".endswith(f"_{p}{ENDING}")]
            name = _names_by_prefix()[max(prefixes, key=len)] if prefixes else None
            yield Stored(column, name, int(rejected.sum()), next(levels, USUAL_LEVELS[0]))


def check_stored(
    table: Table,
    shown: Sequence[tuple[Plan, int]],
    what: str,
    advice: Callable[[Stored], str],
    *,
    every: bool = False,
    same_kind: bool = False,
) -> None:
    """Warn unless the discoveries `shown`, for each plan and tested column, are the table's own.

    One match is enough, unless `every`. With `same_kind`, other procedures' results do not count.
    """
    stored = [s for s in _stored(table) if not same_kind or any(s.is_from(p) for p, _ in shown)]

    def agree(own: Stored, plan: Plan, found: int) -> bool:
        return own.found == found and (own.name is None or own.is_from(plan))

    unshown = [own for own in stored if not any(agree(own, *each) for each in shown)]
    others = [each for each in shown if not any(agree(own, *each) for own in stored)]
    clashes = [(own, each) for own in unshown for each in others if own.is_from(each[0])]
    if not stored or not others or not (clashes or every or len(others) == len(shown)):
        return
    own, (plan, found) = clashes[0] if clashes else ((unshown or stored)[-1], others[0])
    warn(
        f"The table's {own.column!r} has {counted(own.found, 'discovery', 'discoveries')}, but "
        f"this {what} shows {found:,}, from a new run of {plan.label} at {plan.level:g}. "
        + advice(own)
    )
