"""Dask frames: Dask shuffles whole families into partitions, and each is a pandas frame."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import reduce
from numbers import Real
from typing import Any, TypeVar

import dask
import dask.dataframe as dd
import numpy as np
import pandas as pd

from fdr_frames._core.errors import BadValuesError, FDRError
from fdr_frames._engines.base import Columns, Parts, Report, Step, Stream, Table
from fdr_frames._engines.pandas import PandasTable

T = TypeVar("T")
POSITION, ROUTE = "__fdr_position", "__fdr_route"
FAN_IN = 4
NEEDS_BY = (
    "Without `by`, a Dask frame is one family spread over all partitions, and correcting each "
    "partition alone would be wrong. Use `discoveries` for the rejected rows, or `.compute()` "
    "first."
)


@dataclass(frozen=True)
class _Opaque:
    """Keeps Dask from looking for tasks inside a step."""

    run: Callable[..., Any]

    def __call__(self, *arguments: Any, partition_info: Any = None) -> Any:
        try:
            return self.run(*arguments, number=(partition_info or {}).get("number", 0))
        except BadValuesError as error:
            raise error.in_batch() from None


def _key_hash(column: Any) -> Any:
    """A hash that equal keys share, even where partitions disagree on the dtype or the null."""
    if isinstance(column.dtype, pd.CategoricalDtype):
        hashes = np.append(_key_hash(column.cat.categories.to_series()), np.uint64(0))
        return hashes[column.cat.codes.to_numpy()]
    codes, found = pd.factorize(column)
    seen: Any = pd.Series(found).infer_objects()
    if seen.dtype == object:
        # A number among other objects must hash as it does in a partition of numbers alone.
        is_number = np.array([isinstance(key, Real) for key in seen], np.bool_)
        hashes = pd.util.hash_array(seen.astype(str).to_numpy(object), categorize=False)
        if is_number.any():
            hashes[is_number] = _key_hash(seen[is_number].astype(np.float64))
        return np.append(hashes, np.uint64(0))[codes]
    if seen.dtype.kind in "biuf":
        seen = seen.astype(np.float64) + 0.0  # Adding 0 turns -0.0 into 0.0.
    elif seen.dtype.kind in "mM":
        seen = seen.dt.as_unit("us")
    hashes = pd.util.hash_pandas_object(seen, index=False, categorize=False).to_numpy()
    return np.append(hashes, np.uint64(0))[codes]


def _surveys(frame: Any, step: Step[Any]) -> list[Any]:
    """One task that gathers every partition's survey, or none if the step needs none."""
    if (survey := step.survey) is None:
        return []
    look = dask.delayed(_Opaque(lambda part, number: survey(PandasTable(part))))
    return [dask.delayed(list)([look(part) for part in frame.to_delayed()])]


def _table(part: Any, surveys: tuple[Any, ...], number: int) -> PandasTable:
    table = PandasTable(part)
    if surveys:
        table.parts = Parts(surveys[0], number)
    return table


class DaskFrame(Stream):
    def __init__(self, frame: Any) -> None:
        self.frame = frame
        self._empty = PandasTable(frame._meta)

    @property
    def columns(self) -> list[Any]:
        return self._empty.columns

    @property
    def readable(self) -> list[Any]:
        return self._empty.readable

    def _only(self, names: list[str] | None) -> Any:
        return self.frame if names is None else self.frame[[n for n in names if n in self.columns]]

    @staticmethod
    def _shuffled(frame: Any, keys: list[str]) -> Any:
        """Whole families in each partition, with each row's first position in POSITION."""
        if not keys:
            raise FDRError(NEEDS_BY)

        def mark(part: Any, number: int) -> Any:
            table, route = PandasTable(part), np.zeros(len(part), np.uint64)
            for key in keys:
                route = route * np.uint64(1_000_003) + _key_hash(table.column(key))
            position = (number << 32) + np.arange(len(part))
            return table.attach({POSITION: position, ROUTE: (route >> 16).astype(np.int64)})

        marked = frame.map_partitions(_Opaque(mark), meta=mark(frame._meta, 0))
        return marked.shuffle(on=ROUTE)

    def extend(self, step: Step[Columns]) -> Any:
        shuffled = step.scope == "families"
        frame = self._shuffled(self.frame, step.keys) if shuffled else self.frame

        def run(part: Any, *surveys: Any, number: int) -> Any:
            part = part.drop(columns=[POSITION, ROUTE]) if shuffled else part
            return _table(part, surveys, number).extend(step)

        meta = self._empty.extend(step)
        return frame.map_partitions(_Opaque(run), *_surveys(frame, step), meta=meta)

    def tabulate(self, step: Step[Report]) -> Any:
        def run(part: Any, *surveys: Any, number: int) -> Any:
            part = part.take(np.argsort(part[POSITION].to_numpy()))
            report = step.compute(_table(part, surveys, number))
            position = part[POSITION].to_numpy()[report.family_rows]
            return report.keys.attach({**report.columns, POSITION: position})

        def in_order(lines: Any, number: int) -> Any:
            ordered = lines.sort_values(POSITION, kind="stable", ignore_index=True)
            return ordered.drop(columns=POSITION)

        frame = self._shuffled(self._only(step.reads), step.keys)
        meta = run(frame._meta, number=0)
        lines = frame.map_partitions(_Opaque(run), *_surveys(frame, step), meta=meta)
        whole = lines.repartition(npartitions=1)
        return whole.map_partitions(_Opaque(in_order), meta=in_order(meta, 0))

    def load(self, names: list[str]) -> Table:
        return PandasTable(self._only(names).compute())

    def fold(
        self, names: list[str] | None, visit: Callable[[Table], T], merge: Callable[[T, T], T]
    ) -> T:
        look = dask.delayed(lambda part: visit(PandasTable(part)), pure=False)
        join = dask.delayed(lambda *results: reduce(merge, results), pure=False)
        level = [look(part) for part in self._only(names).to_delayed()]
        while len(level) > 1:
            level = [join(*level[i : i + FAN_IN]) for i in range(0, len(level), FAN_IN)]
        result: T = level[0].compute()
        return result

    def produce(self, make: Callable[[], Table], like: Callable[[Table], Any]) -> Any:
        # Each pass decides the next, so they cannot be one task graph, and run now.
        with dask.config.set({"dataframe.convert-string": False}):
            return dd.from_pandas(make().frame, npartitions=1, sort=False)
