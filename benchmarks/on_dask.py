"""Dask on a local cluster of two workers, from Parquet to a count of discoveries."""

import logging
import tempfile
import time

import dask.dataframe as dd
import numpy as np
import polars as pl
from distributed import Client
from scipy.stats import false_discovery_control

import fdr_frames as fdr
from benchmarks import harness
from benchmarks.harness import header, pvalues, row, seconds

PART = 2_500_000


def _with_scipy(group):
    return group.assign(q=false_discovery_control(group["p"]))


CALLS = {
    "`groupby.apply` with scipy": lambda frame: (
        frame.groupby("g")[["p"]].apply(_with_scipy, meta={"p": "f8", "q": "f8"})["q"] <= 0.05
    ).sum(),
    "`bh(by=)`": lambda frame: frame.fdr.bh(by="g")["bh_reject"].sum(),
    "`discoveries`": lambda frame: frame.fdr.discoveries(fdr.BH(), by="g")["bh_reject"].sum(),
}


def cluster():
    """Two Dask workers and 20,000 groups; the peak is the sum of both workers'"""
    header("rows", "call", "time", "per row", "peak memory")
    with tempfile.TemporaryDirectory() as folder:
        paths = [f"{folder}/{part:02}.parquet" for part in range(40)]
        for part, path in enumerate(paths):
            groups = np.random.default_rng(100 + part).integers(0, 20_000, PART)
            pl.DataFrame({"p": pvalues(PART, part), "g": groups}).write_parquet(path)
        for parts in (4, 40):
            found = set()
            for label, call in CALLS.items():
                options = {
                    "host": "127.0.0.1",
                    "dashboard_address": None,
                    "silence_logs": logging.ERROR,
                }
                with Client(n_workers=2, threads_per_worker=1, **options) as client:
                    client.run(lambda: fdr.padj(pvalues(PART), by=np.arange(PART) % 99) is None)
                    client.run(harness.reset_peak)
                    start = time.perf_counter()
                    found.add(int(call(dd.read_parquet(paths[:parts])).compute()))
                    taken = time.perf_counter() - start
                    peak = sum(client.run(harness.memory, "VmHWM").values())
                rows = parts * PART
                row(
                    f"{rows:,}",
                    label,
                    seconds(taken),
                    f"{taken / rows * 1e9:.0f} ns",
                    f"{peak / 1e9:.1f} GB",
                )
            assert len(found) == 1
