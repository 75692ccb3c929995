"""Dask Series and frames of numbers, whose results must come back in the same partitions."""

from collections.abc import Callable
from typing import Any

import dask
import dask.dataframe as dd
import numpy as np
import pandas as pd

from fdr_frames._core.errors import FDRError


def gathered(p: Any, by: Any, run: Callable[..., Any], rows_apart: bool) -> Any:
    """`run(values, by=keys)`, lazily, in one task that holds these columns alone."""
    keys = [] if by is None else list(by) if isinstance(by, list | tuple) else [by]
    if not all(isinstance(key, dd.Series) for key in keys):
        raise FDRError(
            'Beside a Dask Series, `by` holds Series of the same frame: `by=df["gene"]`.'
        )
    meta = p._meta.astype(np.float64)
    if rows_apart and not keys:
        return p.map_partitions(lambda part: run(part, by=None), meta=meta)

    def whole(parts: list[Any], columns: list[list[Any]]) -> list[Any]:
        result = run(pd.concat(parts), by=[pd.concat(each) for each in columns] or None)
        ends = np.cumsum([len(part) for part in parts])
        return [result.iloc[end - len(part) : end] for part, end in zip(parts, ends, strict=True)]

    p = p.optimize()
    results = dask.delayed(whole, nout=p.npartitions)(
        p.to_delayed(), [k.to_delayed() for k in keys]
    )
    divisions = p.divisions if p.known_divisions else None
    with dask.config.set({"dataframe.convert-string": False}):
        return dd.from_delayed(list(results), meta, divisions, verify_meta=False)
