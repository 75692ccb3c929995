"""All that a report shows, worked out once."""

import warnings
from dataclasses import dataclass, replace
from functools import partial
from itertools import chain
from typing import Any

import numpy as np

from fdr_frames._core.errors import FDRWarning, warn
from fdr_frames._core.sorting.grouping import Grouping
from fdr_frames._core.text import Grid
from fdr_frames._core.types import Floats, Ints
from fdr_frames._engines.base import Engine, FamilyTable, Table
from fdr_frames._procedures.plan import Plan
from fdr_frames._procedures.running import output_columns
from fdr_frames._verbs.comparison import Comparison
from fdr_frames._verbs.family_table import TESTED
from fdr_frames._verbs.request import Request
from fdr_frames._verbs.scales import Scale, Scaled
from fdr_frames._verbs.stored import Stored, as_keywords, check_stored
from fdr_frames._verbs.summary import summary_step

SHOWN = ("procedure", "tests", "rejections", "threshold", "fdp_outer")
OPTIONAL = ("threshold", "fdp_outer")  # Left out where no line has one.
TOP_ROWS, TOP_COLUMNS, PLOTTED_FAMILIES = 40, 6, 4


def _top_discoveries(table: Table, request: Request, plan: Plan, grouping: Grouping) -> Grid:
    """The strongest of each family, for the first tested column."""
    column = request.tested[0]
    sample = next(replace(request, tested=[column]).samples(table, grouping))
    strength = sample.values.copy() if sample.neglog10 is None else -sample.neglog10
    outputs = output_columns(plan, sample)
    if sample.is_z:
        strength = outputs[plan.score]
    rows = np.flatnonzero(outputs["reject"])
    codes = grouping.row_codes[rows]
    order = np.lexsort((strength[rows], codes))
    rows, places = rows[order], np.arange(len(rows)) - np.searchsorted(codes[order], codes[order])
    rows = rows[np.lexsort((strength[rows], places))][:TOP_ROWS]
    rows = rows[np.lexsort((strength[rows], grouping.first_rows[grouping.row_codes[rows]]))]

    scores = {
        plan.column_name(o): outputs[o][rows].tolist()
        for o in (plan.score, "neglog10_padj")
        if o in outputs
    }
    readable = [
        name for name in table.readable if table.readable.count(name) == 1 and name not in scores
    ]
    levels = [name for name in readable if name not in table.columns]
    own = [name for name in [*levels, *readable][:TOP_COLUMNS] if name != column]
    # The first column names the row. The scores follow it, so that a narrow page shows them.
    labels = table.row_labels(rows)
    first = list(dict.fromkeys([*request.keys, *own[: labels is None], column]))
    rest = [name for name in own if name not in first]
    cells = table.pick([*first, *rest], rows).cells()
    lines = [
        (*row[: len(first)], *new, *row[len(first) :])
        for row, *new in zip(cells, *scores.values(), strict=True)
    ]
    if labels is None:
        return Grid([*first, *scores, *rest], lines)
    return Grid(["", *first, *scores, *rest], [(a, *b) for a, b in zip(labels, lines, strict=True)])


def _summarised(comparison: Comparison, table: Table) -> tuple[FamilyTable, list[str]]:
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", FDRWarning)
        result = summary_step(comparison).compute(table)
    return result, list(dict.fromkeys(str(w.message) for w in caught if w.category is FDRWarning))


def _own_columns(plan: Plan, given: dict[str, Any]) -> dict[str, Any]:
    return {"p": None, "by": given["by"]} if plan.own_pvalues else given


def _unlisted(plan: Plan, table: Table, grouping: Grouping, tests: Ints) -> int:
    """`tests` has a row for each family, and a column for each tested column."""
    if not plan.lists_top_hits:
        return 0
    total = vars(plan.procedure)["n_tests"]
    if isinstance(total, str):
        by_code = np.zeros(grouping.count)
        np.fmax.at(by_code, grouping.row_codes, table.numbers(total))
        total = by_code[grouping.in_order, None]
    return int(np.where(tests > 0, total - tests, 0).sum())


def _advice(table: Table, given: dict[str, Any], own: Stored) -> str:
    arguments = own.as_arguments(table.columns) + as_keywords(**given)
    call = f'df.fdr.report("{own.name or "bh"}", {arguments})'
    return f"To report what you ran, give its procedure, settings and `by`, as in `{call}`."


@dataclass(frozen=True)
class ReportData:
    plans: list[Plan]
    request: Request
    lines: Grid  # A run of `per_family` lines for each family.
    rejections: Ints  # By family and line.
    tests: Ints
    pi0: Floats
    positions: list[int]  # For each line of a family, its place in `plans`.
    unlisted: list[int]  # For each plan, the tests that `n_tests` counts and the table lacks.
    warnings: list[str]  # About the table, whatever the procedure.
    own_warnings: list[list[str]]  # For each plan.
    top: Grid
    plotted: Table  # A copy of the rows of some families.

    @classmethod
    def of(
        cls, engine: Engine, plans: list[Plan], given: dict[str, Any], is_default: bool
    ) -> "ReportData":
        """`given` names the columns. `is_default` says that the user chose no procedure."""
        comparison = Comparison(engine, plans, **given)
        request, table = comparison.first, engine.load(engine.columns)
        (keys, columns, _), messages = _summarised(comparison, table)
        own: list[list[str]] = [[] for _ in plans]
        if messages and len(plans) > 1:  # Only a run on its own tells whose each warning is.
            own = [
                _summarised(Comparison(engine, [plan], **_own_columns(plan, given)), table)[1]
                for plan in plans
            ]
            messages = [each for each in own[0] if all(each in others for others in own)]
            own = [[each for each in found if each not in messages] for found in own]
        for message in dict.fromkeys(chain(messages, *([] if is_default else own))):
            warn(message)

        grouping = table.grouping(request.keys)
        families = grouping.in_order
        positions = comparison.positions
        shape = (len(families), len(positions))
        rejections, tests, pi0 = (columns[n].reshape(shape) for n in ("rejections", "tests", "pi0"))
        unlisted = [
            _unlisted(plan, table, grouping, tests[:, np.equal(positions, index)])
            for index, plan in enumerate(plans)
        ]
        shown = [(plans[i], int(n)) for i, n in zip(positions, rejections.sum(axis=0), strict=True)]
        advice = partial(_advice, table, given)
        check_stored(table, shown, "report", advice, every=is_default)

        names = [TESTED] * request.listed
        names += [
            name for name in SHOWN if name not in OPTIONAL or not np.isnan(columns[name]).all()
        ]
        labels = keys.cells() if request.keys else [()] * rejections.size
        numbers = zip(*(columns[name].tolist() for name in names), strict=True)
        lines = Grid(
            [*request.keys, *names], [(*a, *b) for a, b in zip(labels, numbers, strict=True)]
        )

        with warnings.catch_warnings(action="ignore", category=FDRWarning):
            top = _top_discoveries(table, comparison.request_of(0), plans[0], grouping)
        chosen = np.zeros(grouping.count, np.bool_)
        chosen[families[leading(rejections, PLOTTED_FAMILIES)]] = True
        plotted = table.pick(comparison.reads, np.flatnonzero(chosen[grouping.row_codes]))
        counts = (rejections, tests, pi0, positions, unlisted)
        return cls(plans, request, lines, *counts, messages, own, top, plotted)

    @property
    def tested(self) -> Scaled | None:
        """The plots' column; None if the first procedure makes the p-values."""
        scale = Scale("normal") if self.request.is_z else self.request.scale
        return None if scale.own else Scaled(self.request.tested[0], scale)

    def some_lines(self, most: int) -> tuple[Grid, str]:
        """Those of up to `most` families, and a sentence on the rest if there are any."""
        families, each = self.rejections.shape
        rows = [
            self.lines.rows[f * each + i]
            for f in leading(self.rejections, most)
            for i in range(each)
        ]
        rest = f"These are the {most} of {families:,} families with the most discoveries."
        return Grid(
            self.lines.header, rows
        ), f"{rest} `summary` lists all." if families > most else ""

    def totals(self) -> Grid:
        """A line for each procedure, over all families and tested columns."""
        place, added = (
            self.lines.header.index("procedure", len(self.request.keys)),
            dict[str, Any](),
        )
        for row, found, tests in zip(
            self.lines.rows, self.rejections.T, self.tests.T, strict=False
        ):
            new = np.array([len(found), np.count_nonzero(found), tests.sum(), found.sum()])
            added[row[place]] = added.get(row[place], 0) + new
        header = ("procedure", "families", "with a discovery", "tests", "rejections")
        return Grid(header, [(name, *numbers.tolist()) for name, numbers in added.items()])


def leading(rejections: Ints, most: int) -> Ints:
    """All families in their order if they are few, else those with the most discoveries."""
    if len(rejections) <= most:
        return np.arange(len(rejections))
    return np.argsort(-rejections.sum(axis=1), kind="stable")[:most]
