"""Which cells of an array form a family."""

import math
from collections.abc import Callable
from functools import reduce
from typing import Any

import numpy as np

from fdr_frames._core.checking.notes import FamilyWarnings
from fdr_frames._core.errors import BadValuesError, FDRError
from fdr_frames._core.inputs import make_sample
from fdr_frames._core.pitfalls import check_context
from fdr_frames._core.sorting.grouping import Grouping
from fdr_frames._core.sorting.keys import combine_keys
from fdr_frames._core.types import Floats
from fdr_frames._engines import key_of
from fdr_frames._engines.base import OTHER_INDEX
from fdr_frames._procedures.plan import Plan
from fdr_frames._procedures.running import check_input, score_column
from fdr_frames._verbs.padj.containers import Unwrapped


class _Unset:
    def __repr__(self) -> str:
        return "..."

    def __reduce__(self) -> str:
        return "UNSET"


UNSET: Any = _Unset()
NEEDS_AXIS = (
    "With two or more dimensions, say what a family is: `axis=0` for each column, `axis=1` for "
    "each row, `axis=None` for all cells together, or `symmetric=True` for a matrix of pairs."
)


def _scores(
    given: Unwrapped,
    flat: Floats,
    plan: Plan,
    grouping: Grouping,
    describe: Callable[[int], str] | None = None,
) -> Floats:
    check_input(plan, is_z=False, grouped=grouping.keyed)
    with FamilyWarnings(grouping, describe) as notes:
        sample = make_sample(given.name, np.ascontiguousarray(flat), grouping, notes)
        if len(sample.p):
            check_context(notes, given.name, {}, is_p_column=False)
        return score_column(plan, sample)


def _key_values(given: Unwrapped, key: Any) -> Any:
    if isinstance(key, str) and given.index is not None and key in given.index.names:
        return given.index.get_level_values(key).to_series()
    if isinstance(key, str) or not hasattr(key, "__len__"):
        raise FDRError(
            f'Beside an array or a Series, `by` holds a value for each row, as in `by=df["gene"]`; '
            f"not {key!r}."
        )
    if given.index is not None and hasattr(key, "iloc") and not key.index.equals(given.index):
        raise FDRError(OTHER_INDEX)
    if len(key) != len(given.values):
        raise FDRError(f"`by` has {len(key):,} values, for {len(given.values):,} p-values.")
    return key


def _by_keys(given: Unwrapped, plan: Plan, by: Any) -> Floats:
    names = () if given.index is None else given.index.names
    several = (
        isinstance(by, list | tuple)
        and len(by) > 0
        and all(
            k in names if isinstance(k, str) else hasattr(k, "__len__") and not isinstance(k, tuple)
            for k in by
        )
    )
    keys = [_key_values(given, key) for key in (by if several else [by])]

    def describe(row: int) -> str:
        return ", ".join(repr(np.asarray(key, object)[row]) for key in keys)

    return _scores(given, given.values, plan, reduce(combine_keys, map(key_of, keys)), describe)


def _along(given: Unwrapped, plan: Plan, axis: int) -> Floats:
    lines = np.moveaxis(given.values, axis, -1)
    count, size = math.prod(lines.shape[:-1]), lines.shape[-1]
    if not lines.size:
        return given.values.copy()
    grouping = Grouping.of(np.repeat(np.arange(count, dtype=np.uint32), size), count)
    what = "line" if lines.ndim > 2 else ("column", "row")[axis]
    scores = _scores(given, lines.ravel(), plan, grouping, lambda row: f"{what} {row // size}")
    return np.moveaxis(scores.reshape(lines.shape), -1, axis)


def _pairs(given: Unwrapped, plan: Plan) -> Floats:
    cells = given.values
    if cells.ndim != 2 or cells.shape[0] != cells.shape[1]:
        raise FDRError(f"`symmetric` needs a square matrix, but the shape is {cells.shape}.")
    rows, columns = map(list, given.labels or ((), ()))
    if rows != columns and set(rows) == set(columns):
        raise FDRError("The rows and the columns are in different orders. Sort them alike.")
    above = ~np.tri(len(cells), dtype=np.bool_)
    upper, lower = cells[above], cells.T[above]
    if (differ := np.abs(upper - lower) > 1e-6 * np.abs(upper)).any():
        i, j = np.argwhere(above)[differ.argmax()]
        raise FDRError(
            f"The matrix is not symmetric: cell [{i}, {j}] is {cells[i, j]}, and [{j}, {i}] is "
            f"{cells[j, i]}. If one triangle holds no p-values, fill it with NaN."
        )
    out = np.full(cells.shape, np.nan)
    pairs = np.where(np.isnan(upper), lower, upper)
    out[above] = out.T[above] = _scores(given, pairs, plan, Grouping.single(len(pairs)))
    return out


def _axis_number(given: Unwrapped, axis: Any) -> int:
    if isinstance(axis, str) and axis in given.axes:
        return list(given.axes).index(axis)
    dimensions = given.values.ndim
    if (
        isinstance(axis, int | np.integer)
        and not isinstance(axis, bool)
        and -dimensions <= axis < dimensions
    ):
        return int(axis % dimensions)
    raise FDRError(f"`axis` is {axis!r}, but `p` has the shape {given.values.shape}.")


def adjust_values(given: Unwrapped, plan: Plan, by: Any, axis: Any, symmetric: bool) -> Floats:
    cells = given.values
    number = None if axis is UNSET or axis is None else _axis_number(given, axis)
    if by is not None and cells.ndim > 1:
        raise FDRError("`by` goes with one column. For a table, use `.fdr.bh(columns, by=...)`.")
    if symmetric:
        if number is not None:
            raise FDRError("Give `axis` or `symmetric`, not both.")
        return _pairs(given, plan)
    if by is not None:
        return _by_keys(given, plan, by)
    if cells.ndim == 1:
        return _scores(given, cells, plan, Grouping.single(len(cells)))
    if axis is UNSET:
        raise FDRError(NEEDS_AXIS)
    try:
        if number is None:
            return _scores(given, cells.ravel(), plan, Grouping.single(cells.size)).reshape(
                cells.shape
            )
        return _along(given, plan, number)
    except BadValuesError as error:
        place = np.argwhere(cells == error.found.value)[0].tolist()
        raise FDRError(str(error).replace(f"row {error.found.row} ", f"cell {place} ")) from None
