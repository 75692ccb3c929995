"""All that a report shows, worked out once."""

import warnings
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from fdr_frames._core.errors import FDRWarning, warn
from fdr_frames._core.sorting.grouping import Grouping
from fdr_frames._core.text import Grid
from fdr_frames._core.types import Ints
from fdr_frames._engines.base import Engine, Table
from fdr_frames._procedures.plan import Plan
from fdr_frames._procedures.running import output_columns
from fdr_frames._verbs.comparison import Comparison
from fdr_frames._verbs.family_table import TESTED
from fdr_frames._verbs.request import Request
from fdr_frames._verbs.scales import Scaled
from fdr_frames._verbs.summary import summary_step

SHOWN = ("procedure", "tests", "rejections", "threshold", "fdp_outer")
TOP_ROWS, TOP_COLUMNS, PLOTTED_FAMILIES = 40, 12, 4


def _top_discoveries(table: Table, request: Request, plan: Plan, grouping: Grouping) -> Grid:
    """The strongest of each family, for the first tested column."""
    column = request.tested[0]
    sample = next(replace(request, tested=[column]).samples(table, grouping))
    strength = sample.values if sample.neglog10 is None else -sample.neglog10
    outputs = output_columns(plan, sample)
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
    names = list(dict.fromkeys([*request.keys, *own, column]))
    cells = table.pick(names, rows).cells()
    header, columns = [*names, *scores], list(scores.values())
    if (labels := table.row_labels(rows)) is not None:
        header, cells = (
            ["", *header],
            [(label, *row) for label, row in zip(labels, cells, strict=True)],
        )
    return Grid(header, [(*row, *new) for row, *new in zip(cells, *columns, strict=True)])


@dataclass(frozen=True)
class ReportData:
    plans: list[Plan]
    keys: list[str]
    lines: Grid  # A run of `per_family` lines for each family.
    rejections: Ints  # By family and line.
    tests: Ints
    warnings: list[str]
    top: Grid
    plotted: Table  # A copy of the rows of some families.
    tested: Scaled | None  # The plots' column; None if the first procedure makes the p-values.

    @classmethod
    def of(cls, engine: Engine, plans: list[Plan], p: Any, by: Any, neglog10: Any) -> "ReportData":
        comparison = Comparison(engine, plans, p, by, neglog10=neglog10)
        request = comparison.first
        table = engine.load(engine.columns)
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", FDRWarning)
            keys, columns, _ = summary_step(comparison).compute(table)
        messages = list(dict.fromkeys(str(w.message) for w in caught if w.category is FDRWarning))
        for message in messages:
            warn(message)

        grouping = table.grouping(request.keys)
        families = grouping.in_order
        shape = (
            len(families),
            len(columns["tests"]) // len(families) if len(families) else len(plans),
        )
        rejections, tests = (columns[name].reshape(shape) for name in ("rejections", "tests"))
        names = [TESTED, *SHOWN] if request.listed else list(SHOWN)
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
        tested = None if request.scale.own else Scaled(request.tested[0], request.scale)
        return cls(plans, request.keys, lines, rejections, tests, messages, top, plotted, tested)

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
        place, added = self.lines.header.index("procedure", len(self.keys)), dict[str, Any]()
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
