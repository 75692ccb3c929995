"""polars expressions."""

from typing import Any

import polars as pl

from fdr_frames._core.errors import FDRError
from fdr_frames._engines.base import Columns, Engine, Report, Step, Table
from fdr_frames._engines.polars_lazy import new_columns

NEEDS_FRAME = "An expression can only add columns. Call this on the frame instead."


class PolarsExpr(Engine):
    is_series = True

    def __init__(self, expression: pl.Expr) -> None:
        self.expression = expression
        self.name = expression.meta.output_name(raise_if_undetermined=False) or "p"

    @property
    def columns(self) -> list[Any]:
        return [self.name]

    def extend(self, step: Step[Columns]) -> Any:
        schema = new_columns(step, pl.DataFrame(schema={self.name: pl.Float64})).schema
        return self.expression.map_batches(
            lambda values: new_columns(step, values.to_frame(self.name)).to_struct(values.name),
            pl.Struct(schema),
        )

    def tabulate(self, step: Step[Report]) -> Any:
        raise FDRError(NEEDS_FRAME)

    def load(self, names: list[str]) -> Table:
        raise FDRError(NEEDS_FRAME)
