"""Memory, and growth with the rows."""

from functools import partial

import numpy as np

import fdr_frames  # noqa: F401
from benchmarks import harness
from benchmarks.harness import ROWS, header, in_child, race, ratio, row, seconds, table


def _extra_bytes(method, groups, engine):
    def call(frame):
        return getattr(frame.fdr, method)(by="g" if groups > 1 else None)

    small, frame = table(groups, 300_000), table(groups)
    if engine == "pandas":
        small, frame = small.to_pandas(), frame.to_pandas()
    call(small)  # Loads the kernels.
    harness.reset_peak()
    before = harness.memory("VmRSS")
    result = call(frame)
    peak = harness.memory("VmHWM") - before
    if engine == "pandas":
        return (peak - sum(np.asarray(result[name]).nbytes for name in result.columns[2:])) / ROWS
    return (peak - result.drop("p", "g").estimated_size()) / ROWS


def memory():
    """Peak resident bytes a row beyond the input and the output, from polars and from pandas"""
    methods = ("bh", "sl", "mfdp")
    header("groups", *(f"`{method}`" for method in methods))
    for groups in (1, 20, 20_000, 1_000_000):
        cells = [
            ", ".join(
                f"{in_child(_extra_bytes, method, groups, e):.0f}" for e in ("polars", "pandas")
            )
            for method in methods
        ]
        row(f"{groups:,}", *cells)


def growth():
    """`bh` at 100 million rows"""
    header("groups", "10 million", "100 million", "time per row")
    for groups in (1, 20, 20_000, 1_000_000):
        by = "g" if groups > 1 else None
        calls = {rows: partial(table(groups, rows).fdr.bh, by=by) for rows in (ROWS, 10 * ROWS)}
        short, long = race(calls).values()
        row(f"{groups:,}", seconds(short), seconds(long), ratio(long / short / 10))
