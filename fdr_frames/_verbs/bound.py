"""Bounds on the true discoveries in sets chosen after looking."""

from typing import Any

import numpy as np

from fdr_frames._core.compiling.compiler import per_family
from fdr_frames._core.errors import FDRError
from fdr_frames._core.sorting.families import sort_families
from fdr_frames._core.sorting.grouping import Grouping
from fdr_frames._core.sorting.keys import combine_keys
from fdr_frames._core.types import Floats, Ints, Rows
from fdr_frames._docstrings import documented
from fdr_frames._engines import engine_for
from fdr_frames._engines.base import FamilyTable, Step, Table
from fdr_frames._procedures.envelope import Envelope
from fdr_frames._procedures.lookup import plan_of
from fdr_frames._procedures.running import output_columns
from fdr_frames._sources import GOEMAN, HEMERIK
from fdr_frames._verbs.family_table import family_table
from fdr_frames._verbs.names import Keys, Names, existing
from fdr_frames._verbs.request import Request
from fdr_frames._verbs.typed import verb


@per_family
def _true_min(false_max: Rows) -> float:
    """The most by which a set's count up to a threshold exceeds the envelope there."""
    most = 0.0
    for i in range(len(false_max)):
        if i + 1 - false_max[i] > most:  # Above the thresholds the bound is NaN, so this is false.
            most = i + 1 - false_max[i]
    return most


def _bounds(p: Floats, false_max: Floats, sets: Grouping, order: Ints | slice) -> dict[str, Any]:
    members = sort_families(p, sets)
    selected = members.sizes[order]
    true_min = np.nan_to_num(_true_min(members.offsets, members.to_sorted(false_max))[order])
    false = selected - true_min.astype(np.int64)
    return {
        "selected": selected,
        "true_min": selected - false,
        "false_max": false,
        "fdp_max": false / np.maximum(selected, 1),
    }


def _memberships(table: Table, subset: str, grouping: Grouping) -> tuple[Ints, Grouping, Table]:
    """For each row and label: the row, its set (a family and a label), and the label."""
    rows, labels = table.labels(subset)
    label_codes = labels.key(subset)
    # A label that a list repeats still counts once.
    once = np.sort(np.unique(rows * label_codes.count + label_codes.codes, return_index=True)[1])
    rows = rows[once]
    sets = combine_keys(
        Grouping.of(grouping.row_codes[rows], grouping.count),
        Grouping.of(label_codes.codes[once], label_codes.count),
    )
    return rows, sets, labels.pick([subset], once)


@verb
@documented(HEMERIK, GOEMAN)
def bound(
    frame: Any, envelope: Envelope | str, subset: str, p: Names = None, *, by: Keys = None
) -> Any:
    """How many true signals a set of rows holds at least, even a set chosen after looking.

    Parameters
    ----------
    envelope : Simes, KatsevichRamdas or MFDP
        The bound to use. It sets the confidence.
    subset : str
        A boolean column, for one set in each family. Or a column of labels, or of lists of labels
        such as pathways, for one set for each label. A missing label is no set.

    Returns
    -------
    frame
        A row for each family and set. The columns are the keys, the label, `selected` (the rows
        with a p-value), `true_min`, `false_max` and `fdp_max`.

    Notes
    -----
    Guarantee: with the envelope's confidence and under its assumptions, the bounds of all the sets
    in a family hold together.

    Examples
    --------
    >>> volcano = de.with_columns(large=pl.col("log_fc").abs() > 1)
    >>> fdr.bound(volcano, fdr.Simes(), "large", by="contrast").columns
    ['contrast', 'selected', 'true_min', 'false_max', 'fdp_max']
    """
    engine = engine_for(frame)
    if (plan := plan_of(envelope)).envelope is None:
        raise FDRError(f"`bound` needs PermFDP, Simes, KatsevichRamdas or MFDP, not {envelope!r}.")
    if not plan.envelope.covers_subsets:
        raise FDRError("To bound subsets, MFDP's `thresholds` must end below 0.5.")
    request = Request.for_plan(engine, plan, p, by)
    existing(engine, "subset", subset)

    def compute(table: Table) -> FamilyTable:
        found = {}
        for sample in request.samples(table):
            grouping = sample.families.grouping
            found[sample.column] = sample.values, output_columns(plan, sample)["false_max"]
        order: Ints | slice = slice(None)
        families, labels = None, None
        if (flags := table.flags(subset)) is not None:
            rows = np.flatnonzero(flags)
            sets = Grouping.of(grouping.row_codes[rows], grouping.count)
        else:
            rows, sets, labels = _memberships(table, subset, grouping)
            owners = grouping.row_codes[rows[sets.first_rows[sets.in_order]]].astype(np.int64)
            by_family = np.argsort(grouping.first_rows[owners], kind="stable")
            order, families = sets.in_order[by_family], owners[by_family]
            labels = labels.pick([subset], sets.first_rows[order])
        blocks = [
            (column, _bounds(values[rows], false_max[rows], sets, order))
            for column, (values, false_max) in found.items()
        ]
        return family_table(request, table, grouping, blocks, families, labels)

    reads = list(dict.fromkeys([*request.reads, subset]))
    return engine.tabulate(Step(reads, request.keys, compute))
