"""Text files through the command line, and discoveries from tables that are never held."""

import subprocess
import sys
import tempfile
import time
from functools import partial
from pathlib import Path

import numpy as np
import polars as pl

import fdr_frames as fdr
from benchmarks import harness
from benchmarks.harness import ROWS, header, in_child, race, ratio, row, seconds

BY_POLARS = "import polars as pl; pl.read_csv(%r, separator='\\t').write_csv(%r, separator='\\t')"


def text():
    """A clean TSV of 10 million rows and seven columns"""
    rng = np.random.default_rng(5)
    frame = pl.DataFrame(
        {
            "chrom": np.sort(rng.integers(1, 23, ROWS)),
            "pos": rng.integers(1, 250_000_000, ROWS),
            "id": "rs" + pl.Series(rng.integers(1, 10**9, ROWS)).cast(pl.String),
            "allele": pl.Series(list("ACGT")).gather(rng.integers(0, 4, ROWS)),
            "beta": rng.normal(0, 0.1, ROWS).round(6),
            "se": rng.random(ROWS).round(6),
            "p": harness.pvalues(ROWS),
        }
    )
    with tempfile.TemporaryDirectory() as folder:
        source, target = f"{folder}/in.tsv", Path(folder, "out.tsv")
        frame.write_csv(source, separator="\t")

        def run(*arguments):
            target.unlink(missing_ok=True)
            subprocess.run([sys.executable, *arguments], check=True, capture_output=True)

        def copy(read):
            target.unlink(missing_ok=True)
            read(source).write_csv(target, separator="\t")

        calls = {
            "process": partial(run, "-c", BY_POLARS % (source, str(target))),
            "`fdr-frames bh`, which adds three columns; whole processes": partial(
                run, "-m", "fdr_frames", "bh", source, "-o", target
            ),
            "call": partial(copy, partial(pl.read_csv, separator="\t")),
            "`read_table`, then `write_csv`; in one process": partial(copy, fdr.read_table),
        }
        rounds = [race(calls, rounds=1) for _ in range(5)]
    names, times = list(calls), [min(each[name] for each in rounds) for name in calls]
    header("what", "polars' `read_csv` and `write_csv`", "ours", "over polars")
    for name, theirs, ours in zip(names[1::2], times[::2], times[1::2], strict=True):
        row(name, seconds(theirs), seconds(ours), ratio(ours / theirs))


def _write_part(path, part):
    rng = np.random.default_rng(part)
    p = rng.random(ROWS)
    p[rng.integers(0, ROWS, ROWS // 2000)] **= 30
    variant = part * ROWS + np.arange(ROWS)
    pl.DataFrame({"variant": variant, "gene": variant // 50_000, "p": p}).write_parquet(path)


def _discover(paths, procedure, by):
    start = time.perf_counter()
    found = pl.scan_parquet(paths).fdr.discoveries(procedure, by=by).collect()
    return found.height, time.perf_counter() - start, harness.memory("VmHWM")


def _count_in_memory(paths, procedure, by):
    return pl.read_parquet(paths).fdr.summary(procedure, by=by)["rejections"].sum()


def streaming():
    """`discoveries` from Parquet; the peak is the whole process's"""
    header("rows", "call", "discoveries", "time", "per row", "peak memory")
    with tempfile.TemporaryDirectory() as folder:
        paths = [f"{folder}/{part:03}.parquet" for part in range(100)]
        for part, path in enumerate(paths):
            _write_part(path, part)
        for parts in (10, 100):
            for procedure, by in ((fdr.BH(), None), (fdr.BH(), "gene"), (fdr.MFDP(), None)):
                if parts == 100 and (by or procedure != fdr.BH()):
                    continue
                found, taken, peak = in_child(_discover, paths[:parts], procedure, by)
                if parts == 10:
                    assert found == in_child(_count_in_memory, paths[:parts], procedure, by)
                label = type(procedure).__name__ + (f", {parts * 200:,} genes" if by else "")
                per_row = f"{taken / parts / ROWS * 1e9:.0f} ns"
                row(
                    f"{parts * ROWS:,}",
                    label,
                    f"{found:,}",
                    seconds(taken),
                    per_row,
                    f"{peak / 1e9:.2f} GB",
                )


def _count_past_32_bits(folder):
    paths = [f"{folder}/hit.parquet", *[f"{folder}/rest.parquet"] * 430]
    start = time.perf_counter()
    padj = pl.scan_parquet(paths).fdr.discoveries(fdr.BH()).collect()["bh_padj"].item()
    return round(padj / 1e-15), time.perf_counter() - start, harness.memory("VmHWM")


def overflow():
    """More rows than polars' 32-bit row index holds"""
    with tempfile.TemporaryDirectory() as folder:
        pl.DataFrame({"p": [1e-15]}).write_parquet(f"{folder}/hit.parquet")
        pl.DataFrame({"p": np.full(ROWS, 0.75)}).write_parquet(f"{folder}/rest.parquet")
        counted, taken, peak = in_child(_count_past_32_bits, folder)
    assert counted == 430 * ROWS + 1
    header("rows", "tests implied by `bh_padj`", "time", "peak memory")
    row(f"{430 * ROWS + 1:,}", f"{counted:,}", seconds(taken), f"{peak / 1e9:.2f} GB")
