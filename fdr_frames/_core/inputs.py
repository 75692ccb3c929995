"""From plain arrays to a `Sample`: the one entry for verbs, array calls and simulations."""

from collections.abc import Callable, Iterable, Mapping, Sequence, Set
from typing import Any, NamedTuple

import numpy as np

from fdr_frames._core.checking.columns import ColumnSource, InputColumn, ranks_of, read_all
from fdr_frames._core.checking.notes import FamilyWarnings
from fdr_frames._core.checking.numbers import as_floats, checked_pvalues, is_masked
from fdr_frames._core.errors import FDRError
from fdr_frames._core.sample import Sample
from fdr_frames._core.sorting.families import at_key_precision, sort_families, sorting_key
from fdr_frames._core.sorting.grouping import Grouping
from fdr_frames._core.types import Bools, Floats

TABLE_P = ("table", "p")


class OwnPValues(NamedTuple):
    """How a procedure that is given no p-values makes them from the columns that it declares."""

    column: str  # Warnings name this column, since there is none of p-values.
    # It gets the columns once they have passed their checks, and may add its own for the run.
    make: Callable[[dict[Any, Floats]], Floats]
    reads_table_p: bool = False  # The table's own p-values, if any, come as TABLE_P to compare.


def make_sample(
    column: str,
    values: Floats,
    grouping: Grouping,
    notes: FamilyWarnings,
    source: ColumnSource | None = None,
    reads: Sequence[InputColumn] = (),
    is_z: bool = False,
    neglog10: Floats | None = None,
) -> Sample:
    if is_z:
        values = at_key_precision(values)
        key = sorting_key(values)
    elif neglog10 is not None:
        key = values
    else:
        key = values = checked_pvalues(column, values)
    others = {} if source is None else read_all(source, reads, values)
    for read in reads:
        if read.kind.is_needed:
            key = values = np.where(np.isnan(others[read.column]), np.nan, values)
    return Sample(column, values, sort_families(key, grouping), notes, others, is_z, neglog10)


def sample_of_own_pvalues(
    own: OwnPValues,
    grouping: Grouping,
    notes: FamilyWarnings,
    source: ColumnSource,
    reads: Iterable[InputColumn],
) -> Sample:
    others = read_all(source, reads)
    p = own.make(others)
    return Sample(own.column, p, sort_families(p, grouping), notes, others)


class _Keywords:
    """The columns of an array call, each under its parameter or under the name that it gives."""

    def __init__(
        self, reads: Sequence[InputColumn], given: Mapping[str, Any], rows: int | None
    ) -> None:
        known = {name for read in reads for name in (read.parameter, read.column)}
        if unknown := sorted(given.keys() - known):
            raise FDRError(f"This call takes no keyword {unknown[0]!r}.")
        self._values = {}
        for parameter, column, _ in reads:
            is_one_of_several = sum(read.parameter == parameter for read in reads) > 1
            values = (
                given.get(column) if is_one_of_several else given.get(parameter, given.get(column))
            )
            if values is None:
                raise FDRError(
                    f"An array has no column {column!r}: pass its values in the call, as "
                    f"`{column if is_one_of_several else parameter}=`."
                )
            if isinstance(values, Mapping | Set):
                raise FDRError(f"`{parameter}` holds a value for each test, in their order.")
            values = np.full(1 if rows is None else rows, values) if np.isscalar(values) else values
            self._values[column], rows = values, len(values) if rows is None else rows
            if len(values) != rows:
                raise FDRError(f"`{parameter}` has {len(values)} values, for {rows} tests.")
        self.rows = rows or 0

    def numbers(self, name: str) -> Floats:
        return as_floats(name, self._values[name])

    def matrix(self, name: str) -> Floats:
        cells = np.asarray(self._values[name])
        return as_floats(name, cells.ravel()).reshape(len(cells), -1 if len(cells) else 1)

    def ranks(self, name: str) -> Floats:
        return ranks_of(self._values[name])

    def flags(self, name: str, missing: bool = False) -> Bools | None:
        given = self._values[name]
        values = np.ma.filled(given, missing) if is_masked(given) else np.asarray(given)
        return np.asarray(values) if np.asarray(given).dtype == np.bool_ else None


def array_sample(
    array: Any, reads: Sequence[InputColumn], keywords: Mapping[str, Any], is_z: bool = False
) -> Sample:
    """One family from an array call. `array` is the p-values, the z-values or `OwnPValues`."""
    if isinstance(array, OwnPValues):
        source = _Keywords(reads, keywords, None)
        grouping = Grouping.single(source.rows)
        return sample_of_own_pvalues(array, grouping, FamilyWarnings(grouping), source, reads)
    column = "z" if is_z else "p"
    values = as_floats(column, array)
    source, grouping = _Keywords(reads, keywords, len(values)), Grouping.single(len(values))
    return make_sample(column, values, grouping, FamilyWarnings(grouping), source, reads, is_z)
