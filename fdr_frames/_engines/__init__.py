"""One small adapter for each frame library. Private."""

import sys
from collections.abc import Callable
from typing import Any

import pandas as pd
import polars as pl
import pyarrow as pa

from fdr_frames._core.errors import FDRError
from fdr_frames._engines.arrow import ArrowTable
from fdr_frames._engines.base import Engine
from fdr_frames._engines.pandas import PandasSeries, PandasTable
from fdr_frames._engines.polars import PolarsSeries, PolarsTable
from fdr_frames._engines.polars_expr import PolarsExpr
from fdr_frames._engines.polars_lazy import PolarsLazy

ADAPTERS: dict[type, Callable[[Any], Engine]] = {
    pl.DataFrame: PolarsTable,
    pd.DataFrame: PandasTable,
    pl.LazyFrame: PolarsLazy,
    pl.Series: PolarsSeries.of,
    pd.Series: PandasSeries.of,
    pl.Expr: PolarsExpr,
    pa.Table: ArrowTable,
}


def engine_for(frame: Any) -> Engine:
    if isinstance(frame, Engine):
        return frame
    for kind, adapter in ADAPTERS.items():
        if isinstance(frame, kind):
            return adapter(frame)
    dask = sys.modules.get("dask.dataframe")
    if dask is not None and isinstance(frame, dask.DataFrame):
        from fdr_frames._engines.dask import DaskFrame

        return DaskFrame(frame)
    if hasattr(type(frame), "__arrow_c_stream__") and not isinstance(frame, pa.ChunkedArray):
        return ArrowTable(pa.RecordBatchReader.from_stream(frame).read_all())
    raise FDRError(
        f"Expected a pandas, polars, Arrow or Dask frame, not {type(frame).__name__}. For a plain "
        "array, call the procedure itself: fdr.BH(0.05)(p)."
    )
