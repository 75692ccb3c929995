"""From plain arrays to a `Sample`: the one entry for verbs, array calls and simulations."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np

from fdr_frames._core.checking.columns import Cells, Read, ranks_of, read_all
from fdr_frames._core.checking.notes import Notes
from fdr_frames._core.checking.numbers import as_floats, checked_pvalues
from fdr_frames._core.errors import FDRError
from fdr_frames._core.sample import Sample
from fdr_frames._core.sorting.families import sort_families
from fdr_frames._core.sorting.grouping import Grouping
from fdr_frames._core.types import Bools, Floats


def make_sample(
    column: str,
    values: Floats,
    grouping: Grouping,
    notes: Notes,
    cells: Cells | None = None,
    reads: Iterable[Read] = (),
    is_z: bool = False,
    neglog10: Floats | None = None,
) -> Sample:
    if is_z:
        key = 0.5 + np.arctan(values) / np.pi  # The sort works on [0, 1].
    elif neglog10 is not None:
        key = values
    else:
        key = values = checked_pvalues(column, values)
    others = {} if cells is None else read_all(cells, reads, values)
    return Sample(column, values, sort_families(key, grouping), notes, others, is_z, neglog10)


class _Keywords:
    """The columns of an array call, each under its parameter or under the name that it gives."""

    def __init__(self, reads: Sequence[Read], given: Mapping[str, Any], rows: int | None) -> None:
        known = {name for read in reads for name in (read.parameter, read.column)}
        if unknown := sorted(given.keys() - known):
            raise FDRError(f"This call takes no keyword {unknown[0]!r}.")
        self._values = {}
        for parameter, column, _ in reads:
            values = given.get(parameter, given.get(column))
            if values is None:
                is_one_of_several = sum(read.parameter == parameter for read in reads) > 1
                raise FDRError(
                    f"An array has no column {column!r}: pass its values in the call, as "
                    f"`{column if is_one_of_several else parameter}=`."
                )
            values = np.full(1 if rows is None else rows, values) if np.isscalar(values) else values
            self._values[column], rows = values, len(values) if rows is None else rows
            if len(values) != rows:
                raise FDRError(f"`{parameter}` has {len(values)} values, for {rows} tests.")

    def numbers(self, name: str) -> Floats:
        return as_floats(name, self._values[name])

    def ranks(self, name: str) -> Floats:
        return ranks_of(self._values[name])

    def flags(self, name: str, missing: bool = False) -> Bools | None:
        values = np.asarray(self._values[name])
        return values if values.dtype == np.bool_ else None


def array_sample(
    column: str, array: Any, reads: Sequence[Read], keywords: Mapping[str, Any], is_z: bool = False
) -> Sample:
    """One family from an array call. `array` may be a function that makes it from the others."""
    if callable(array):
        values = array(cells := _Keywords(reads, keywords, None))
    else:
        values = as_floats(column, array)
        cells = _Keywords(reads, keywords, len(values))
    grouping = Grouping.single(len(values))
    return make_sample(column, values, grouping, Notes(grouping), cells, reads, is_z)
