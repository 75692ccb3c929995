"""Each kind of frame: how to make one from polars, and what comes back."""

from collections.abc import Callable
from typing import NamedTuple

import dask
import dask.dataframe as dd
import duckdb
import pandas as pd
import polars as pl
import pyarrow as pa


class Engine(NamedTuple):
    make: Callable
    returns: type


def _duckdb(frame):
    return duckdb.connect().from_arrow(frame.to_arrow())


def _dask(frame):
    with dask.config.set({"dataframe.convert-string": False}):
        return dd.from_pandas(frame.to_pandas(), npartitions=3)


ENGINES = {
    "polars": Engine(lambda frame: frame, pl.DataFrame),
    "lazy": Engine(pl.DataFrame.lazy, pl.LazyFrame),
    "pandas": Engine(pl.DataFrame.to_pandas, pd.DataFrame),
    "pandas-arrow": Engine(
        lambda frame: frame.to_pandas(use_pyarrow_extension_array=True), pd.DataFrame
    ),
    "arrow": Engine(pl.DataFrame.to_arrow, pa.Table),
    "duckdb": Engine(_duckdb, pa.Table),
}

# Dask needs `by`, and so joins only the tests that give one.
WITH_DASK = ENGINES | {"dask": Engine(_dask, dd.DataFrame)}


def in_polars(result):
    if isinstance(result, dd.DataFrame):
        result = result.compute(scheduler="sync").sort_index()
    if isinstance(result, pl.LazyFrame):
        return result.collect()
    return pl.from_pandas(result) if isinstance(result, pd.DataFrame) else pl.DataFrame(result)


def run(engine, verb, frame, *arguments, **keywords):
    """A verb on this engine's form of the frame, checked for its kind and brought back."""
    result = verb(engine.make(frame), *arguments, **keywords)
    assert type(result) is engine.returns
    return in_polars(result)
