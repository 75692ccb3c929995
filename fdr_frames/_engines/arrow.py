"""pyarrow Tables."""

from collections.abc import Sequence
from typing import Any, Self

import numpy as np
import pyarrow as pa

from fdr_frames._core.sorting.grouping import Grouping
from fdr_frames._core.types import Bools, Floats, Ints
from fdr_frames._engines.arrow_columns import arrow_numbers, decoded, is_text, text_key
from fdr_frames._engines.base import Columns, Table
from fdr_frames._engines.keys import integer_key, with_null_family


def _take(column: pa.ChunkedArray, rows: Ints) -> pa.ChunkedArray:
    if pa.types.is_string_view(column.type):  # Arrow cannot take from views.
        return decoded(column).take(rows).cast(column.type)
    return (decoded(column) if pa.types.is_run_end_encoded(column.type) else column).take(rows)


class ArrowTable(Table):
    frame: pa.Table

    @classmethod
    def from_stream(cls, stream: Any) -> Self:
        return cls(pa.RecordBatchReader.from_stream(stream).read_all())

    @property
    def columns(self) -> list[Any]:
        return list(self.frame.column_names)

    def _in_polars(self, name: str) -> Table:
        import polars as pl

        from fdr_frames._engines.polars import PolarsTable

        return PolarsTable(pl.DataFrame(pa.table({name: decoded(self.frame[name])})))

    def numbers(self, name: str) -> Floats:
        return arrow_numbers(name, self.frame[name])

    def flags(self, name: str) -> Bools | None:
        column = self.frame[name]
        return np.asarray(column.fill_null(False)) if pa.types.is_boolean(column.type) else None

    def labels(self, name: str) -> tuple[Ints, Self]:
        rows, labels = self._in_polars(name).labels(name)
        kind = decoded(self.frame[name]).type
        column = decoded(labels.frame.to_arrow()[name])
        return rows, type(self)(pa.table({name: column.cast(getattr(kind, "value_type", kind))}))

    def key(self, name: str) -> Grouping:
        column = decoded(self.frame[name])
        if is_text(column.type):
            return text_key(column)
        if not pa.types.is_integer(column.type):
            return self._in_polars(name).key(name)
        if not column.null_count:
            return integer_key(column.to_numpy())
        grouping = integer_key(column.fill_null(0).to_numpy())
        return with_null_family(grouping, np.asarray(column.is_null()))

    def pick(self, names: list[str], rows: Ints) -> Self:
        return type(self)(pa.table({name: _take(self.frame[name], rows) for name in names}))

    def cells(self) -> list[tuple[Any, ...]]:
        return list(zip(*(column.to_pylist() for column in self.frame.columns), strict=True))

    def keep(self, mask: Bools) -> Self:
        columns = [_take(column, np.flatnonzero(mask)) for column in self.frame.columns]
        return type(self)(pa.Table.from_arrays(columns, schema=self.frame.schema))

    def stack(self, others: Sequence[Self]) -> Self:
        return type(self)(pa.concat_tables([self.frame, *(other.frame for other in others)]))

    def beside(self, other: Self) -> Self:
        columns = self.frame.columns + other.frame.columns
        return type(self)(pa.table(columns, names=self.columns + other.columns))

    def attach(self, columns: Columns) -> Any:
        arrays = {
            name: pa.array(
                values, pa.string() if values.dtype == object else None, from_pandas=True
            )
            for name, values in columns.items()
        }
        frame = self.frame
        if not frame.num_columns:
            return pa.table(arrays)
        for name, array in arrays.items():
            places = frame.schema.get_all_field_indices(name)
            for place in places:
                frame = frame.set_column(place, name, array)
            if not places:
                frame = frame.append_column(name, array)
        return frame
