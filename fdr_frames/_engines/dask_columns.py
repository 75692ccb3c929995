"""Dask Series and frames of numbers, whose results must line up with the rows that they are for.

Dask keeps two columns row by row only if one is mapped from the other's partitions; anything else
it aligns by the index, which may repeat. Nor do positions last, since its optimiser merges and
drops partitions. So each row looks its result up by its own cells: equal rows have equal results.
"""

from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import dask
import dask.dataframe as dd
import numpy as np
import pandas as pd

from fdr_frames._core.errors import FDRError
from fdr_frames._core.types import Array, Floats
from fdr_frames._engines.base import CHANGED
from fdr_frames._engines.dask import Opaque, row_hash
from fdr_frames._engines.pandas import PandasTable

SALTS = 3  # Two different rows share a hash once in 2⁶⁴ pairs. Another salt then parts them.


class _Lookup(NamedTuple):
    salt: int
    hashes: Array  # Sorted.
    results: Floats


def _hashes(p: Any, keys: list[Any], with_index: bool, salt: int) -> Array:
    table = PandasTable(pd.DataFrame(p).set_axis(range(1 if p.ndim == 1 else p.shape[1]), axis=1))
    # One NaN and one zero, whatever the type in which a partition holds them.
    parts = [np.nan_to_num(table.numbers(name) + 0.0, nan=-1.0) for name in table.columns]
    for key in [*keys, p.index.to_series()] if with_index else keys:
        parts.append(row_hash(PandasTable(key.to_frame("key")), ["key"]))
    hashes = np.full(len(p), salt, np.uint64)
    for part in parts:
        hashes = pd.util.hash_array(hashes ^ part.view(np.uint64), categorize=False)
    return hashes


def _make_lookup(run: Callable[..., Any], with_index: bool, *columns: Any, number: int) -> _Lookup:
    p, *keys = (pd.concat([part for part in each if len(part)] or each[:1]) for each in columns)
    results = run(p, by=keys or None).to_numpy()
    for salt in range(SALTS):
        hashes = _hashes(p, keys, with_index, salt)
        distinct, firsts, places = np.unique(hashes, return_index=True, return_inverse=True)
        if np.array_equal(results[firsts][places], results, equal_nan=True):
            return _Lookup(salt, distinct, results[firsts])
    raise FDRError("Two rows of the matrix are equal in their cells and label. `.compute()` first.")


def _look_up(with_index: bool, p: Any, lookup: _Lookup, *keys: Any, number: int) -> Any:
    hashes = _hashes(p, list(keys), with_index, lookup.salt)
    places = lookup.hashes.searchsorted(hashes)
    if (places == len(lookup.hashes)).any() or (lookup.hashes[places] != hashes).any():
        raise FDRError(CHANGED)
    if p.ndim == 1:
        return pd.Series(lookup.results[places], p.index, name=p.name)
    return pd.DataFrame(lookup.results[places], p.index, p.columns)


def gathered(p: Any, by: Any, run: Callable[..., Any], rows_apart: bool, symmetric: bool) -> Any:
    """`run(values, by=keys)`, lazily, in one task that holds these columns alone."""
    keys = [] if by is None else list(by) if isinstance(by, list | tuple) else [by]
    if isinstance(by, dd.DataFrame):
        keys = [by[name] for name in by.columns]
    if not all(isinstance(key, dd.Series) and key.npartitions == p.npartitions for key in keys):
        raise FDRError(
            'Beside a Dask Series, `by` holds Series of the same frame: `by=df["gene"]`.'
        )
    meta = p._meta.astype(np.float64)
    if rows_apart and not keys:
        return p.map_partitions(lambda part: run(part, by=None), meta=meta)
    # In a matrix of pairs a result also depends on the row's place, for which its label stands.
    make = dask.delayed(Opaque(partial(_make_lookup, run, symmetric)))
    lookup = make(*(column.to_delayed() for column in (p, *keys)))
    return p.map_partitions(Opaque(partial(_look_up, symmetric)), lookup, *keys, meta=meta)
