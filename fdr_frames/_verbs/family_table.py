"""The small tables that have a line for each family, such as a summary."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from fdr_frames._core.errors import FDRError
from fdr_frames._core.sorting.grouping import Grouping
from fdr_frames._core.types import Array, Ints
from fdr_frames._engines.base import FamilyTable, Table
from fdr_frames._verbs.request import Request

TESTED = "p_column"  # Tells the tested columns apart, when `p` is a list.


def family_table(
    request: Request,
    table: Table,
    grouping: Grouping,
    blocks: Sequence[tuple[str, dict[str, Any]]],
    families: Ints | None = None,
    labels: Table | None = None,
) -> FamilyTable:
    """A table with a line per family and block, the families in order of first appearance.

    A block is a tested column and its numbers, each a constant or an array over the family
    codes. If `families` is given, the arrays run over that list instead, as `labels` does.
    """
    chosen = grouping.in_order if families is None else np.arange(len(families))
    rows = np.repeat(grouping.first_rows[chosen if families is None else families], len(blocks))
    lines = [({TESTED: str(column)} if request.listed else {}) | block for column, block in blocks]

    def spread(value: Any) -> Array:
        if np.ndim(value):
            return np.asarray(value[chosen])
        return np.full(len(chosen), value, object if isinstance(value, str) else None)

    columns = {
        name: np.stack([spread(line[name]) for line in lines], axis=1).ravel() for name in lines[0]
    }
    names = request.keys + (labels.columns if labels else [])
    if clash := [name for name in names if name in columns or names.count(name) > 1]:
        raise FDRError(f"The result would have two columns {clash[0]!r}. Rename that column.")
    keys = table.pick(request.keys, rows)
    if labels is not None:
        keys = keys.beside(labels.pick(labels.columns, np.repeat(chosen, len(blocks))))
    return FamilyTable(keys, columns, rows)
