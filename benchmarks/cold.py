"""Whole processes with an empty compile cache, as workflow jobs in fresh containers run."""

import compileall
import os
import shutil
import subprocess
import sys
import tempfile
import time
from functools import partial

import numpy as np
import polars as pl
from scipy.special import ndtr

import fdr_frames as fdr
from benchmarks.harness import header, race, ratio, row, seconds
from fdr_frames.pi0._names import SHORT_NAMES

METHODS = [
    *("bh", "qvalue", "sl", "mfdp", "simes", "kr", "hierarchical --by g"),
    *(f"adjust --method {name}" for name in ("holm", "hochberg", "hommel", "sidak", "BY")),
    *(f"lfdr --density {name}" for name in ("grenander", "strimmer", "kernel")),
    *(f"lfdr --z z --density {name}" for name in ("lindsey", "npmle")),
    "lfdr --z z --null empirical",
    "bh --weights x",
    "ihw --covariate x",
    "independent-filter --covariate x",
    "ash --beta beta --se se",
    "discrete --fisher a b c d",
    "discrete --fisher a b c d --step up",
    *(f"bh --pi0 {name}" for name in SHORT_NAMES),
]
SIZES = (100, 300, 3000, 30_000, 200_000, 790_000, 3_000_000)
FORCED = "from fdr_frames._core.compiling import meter; meter.PATIENCE = {}; {}"
MAIN = "from fdr_frames._cli import main; main()"
R_IHW = """
suppressMessages(library(IHW)); d <- read.csv("in.csv")
d$q <- adj_pvalues(ihw(p ~ x, data = d, alpha = 0.05)); write.csv(d, "out.csv")
"""


def _table(rows):
    rng = np.random.default_rng(7)
    x, se = rng.lognormal(size=rows), rng.lognormal(-1, 0.5, rows)
    z = rng.normal(rng.normal(0, 3, rows) * (rng.random(rows) < 0.3 * x / (1 + x)))
    counts = dict(zip("abcd", rng.integers(0, 101, (4, rows)), strict=True))
    columns = {"p": 2 * ndtr(-np.abs(z)), "z": z, "x": x, "beta": z * se, "se": se}
    return pl.DataFrame(columns | counts | {"g": np.arange(rows) % 20})


def _run(folder, method, kind="csv", cache=None, code=MAIN):
    """The seconds that one command takes. Without `cache`, it starts with an empty one."""
    name, *options = method.split()
    command = [sys.executable, "-c", code, name, f"in.{kind}", *options, "-o", f"out.{kind}"]
    environment = os.environ | {"NUMBA_CACHE_DIR": cache or tempfile.mkdtemp(dir=folder)}
    start = time.perf_counter()
    subprocess.run(command, cwd=folder, env=environment, check=True, capture_output=True)
    return time.perf_counter() - start


def cold():
    """Each method's command on a CSV file, with an empty cache; medians of 3 rounds"""
    compileall.compile_dir(fdr.__path__[0], quiet=1)  # As pip does when it installs.
    times = {}
    for rows in (16_000, 60_000):
        with tempfile.TemporaryDirectory() as folder:
            _table(rows).write_csv(f"{folder}/in.csv")
            calls = {method: partial(_run, folder, method) for method in METHODS}
            if shutil.which("Rscript"):  # With Debian's r-bioc-ihw.
                calls["R's IHW"] = partial(
                    subprocess.run, ["Rscript", "-e", R_IHW], cwd=folder, check=True
                )
            times[rows] = race(calls, 3, patience=60, pick=np.median)
    header("command", *(cell for rows in times for cell in (f"{rows:,} rows", "over `bh`")))
    for method in calls:
        pairs = ((seconds(t[method]), ratio(t[method] / t["bh"])) for t in times.values())
        row(f"`{method}`", *(cell for pair in pairs for cell in pair))


def _four_ways(folder, method):
    """A first and a second run; never compiling; and always compiling, cold and then warm."""
    run = partial(_run, folder, method, "parquet")
    own, forced = (tempfile.mkdtemp(dir=folder) for _ in range(2))
    first, second = run(own), run(own)
    never = run(code=FORCED.format("float('inf')", MAIN))
    # Starting Numba alone takes longer than this, so compiling cannot be the better way.
    if never < 0.75:
        return first, second, never, None, None
    return first, second, never, *(run(forced, FORCED.format(0, MAIN)) for _ in range(2))


def cold_matrix():
    """The commands that read many columns, on the BCR/ABL matrix, with an empty cache"""
    expr, samples = fdr.datasets.leukemia_expression()
    noise = dict(zip(("p", "p2"), np.random.default_rng(7).random((2, expr.height)), strict=True))
    header("command", "time", "over `bh`")
    with tempfile.TemporaryDirectory() as folder:
        expr.with_columns(**noise).write_csv(f"{folder}/in.csv")
        samples.write_csv(f"{folder}/samples.csv")
        design = f"--samples {folder}/samples.csv --label bcr_abl"
        methods = [
            "bh",
            "bound",
            "replicated --studies p,p2",
            f"perm-fdp {design}",
            f"maxt {design}",
        ]
        times = race({each.split()[0]: partial(_run, folder, each) for each in methods}, rounds=3)
    for name, value in times.items():
        row(f"`{name}`", seconds(value), ratio(value / times["bh"]))


def cliffs():
    """Each method from 100 to 3 million rows of Parquet, beside compiling always and never"""
    compileall.compile_dir(fdr.__path__[0], quiet=1)
    ways = ("first run", "second run", "never", "always, cold", "always, warm")
    header("command", "rows", *ways, "first over the best cold", "second over the best warm")
    for rows in SIZES:
        with tempfile.TemporaryDirectory() as folder:
            _table(rows).write_parquet(f"{folder}/in.parquet")
            for method in METHODS:
                first, second, never, *always = times = _four_ways(folder, method)
                cold, warm = (min(never, each or never) for each in always)
                ratios = ratio(first / cold), ratio(second / warm)
                row(f"`{method}`", f"{rows:,}", *map(seconds, times), *ratios)
