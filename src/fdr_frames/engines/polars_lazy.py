"""polars LazyFrames."""

from collections.abc import Callable, Iterator
from functools import cached_property, reduce
from typing import Any, TypeVar

import polars as pl

from fdr_frames.core.errors import BadValuesError
from fdr_frames.engines.base import Columns, Report, Step, Stream, Table
from fdr_frames.engines.polars import PolarsSeries, PolarsTable

T = TypeVar("T")
BATCH_ROWS = 1_000_000


def new_columns(step: Step[Columns], frame: pl.DataFrame) -> pl.DataFrame:
    new: pl.DataFrame = PolarsSeries(frame).extend(step)
    return new


class PolarsLazy(Stream):
    table: type[PolarsTable] = PolarsTable  # What reads a batch.

    def __init__(self, frame: pl.LazyFrame) -> None:
        self.frame = frame

    @cached_property
    def _empty(self) -> pl.DataFrame:
        return pl.DataFrame(schema=self.frame.collect_schema())

    @property
    def columns(self) -> list[Any]:
        return self._empty.columns

    def extend(self, step: Step[Columns]) -> Any:
        schema = new_columns(step, self._empty).schema
        # Only a step that treats each row alone lets later filters and slices move before it.
        alone = step.scope == "rows" and step.survey is None

        def compute(packed: pl.Series) -> pl.Series:
            try:
                return new_columns(step, packed.struct.unnest()).to_struct()
            except BadValuesError as error:
                raise (error.in_batch() if alone else error) from None

        packed = "fdr" + "_" * max(map(len, [*self.columns, *schema]))  # Longer than any name.
        results = pl.struct(map(pl.selectors.by_name, step.reads)).map_batches(
            compute, pl.Struct(schema), is_elementwise=alone
        )
        fields = [pl.col(packed).struct[index] for index in range(len(schema))]
        return self.frame.with_columns(results.alias(packed)).with_columns(fields).drop(packed)

    def tabulate(self, step: Step[Report]) -> Any:
        return self.frame.select(map(pl.selectors.by_name, step.reads)).map_batches(
            lambda frame: PolarsTable(frame).tabulate(step),
            schema=PolarsTable(self._empty).tabulate(step).schema,
            predicate_pushdown=False,
            projection_pushdown=False,
            slice_pushdown=False,
            streamable=False,
        )

    def load(self, names: list[str]) -> Table:
        return PolarsTable(self.frame.select(map(pl.selectors.by_name, names)).collect())

    def batches(self, names: list[str] | None) -> Iterator[pl.DataFrame]:
        frame = self.frame if names is None else self.frame.select(map(pl.selectors.by_name, names))
        yield from frame.collect_batches(chunk_size=BATCH_ROWS, engine="streaming")

    def fold(
        self, names: list[str] | None, visit: Callable[[Table], T], merge: Callable[[T, T], T]
    ) -> T:
        results = (visit(self.table(batch)) for batch in self.batches(names))
        return reduce(merge, results, visit(self.table(self._empty)))

    def produce(self, make: Callable[[], Table], like: Callable[[Table], Any]) -> Any:
        return pl.defer(lambda: make().frame, schema=like(PolarsTable(self._empty)).schema)
