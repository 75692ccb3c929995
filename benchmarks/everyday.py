"""Small tables: whole processes from a cold start, and the idioms that call us many times."""

import compileall
import os
import subprocess
import sys
import tempfile
from functools import partial

import numpy as np
import pandas as pd
import polars as pl
from scipy.stats import false_discovery_control

import fdr_frames as fdr
from benchmarks.harness import header, pvalues, race, ratio, row, seconds, table
from benchmarks.peers import polars_scatter

SCRIPT = "import pandas as pd\n{}\nd = pd.read_csv('in.csv')\n{}\nd.to_csv('out.csv')"
WITH_SCIPY = SCRIPT.format(
    "from scipy.stats import false_discovery_control", "d['q'] = false_discovery_control(d.pvalue)"
)
BARE_POLARS = "import polars as pl; pl.read_csv('in.csv').write_csv('out.csv')"


def _results_file(rows, path):
    """In the shape of DESeq2's, as R writes it."""
    rng = np.random.default_rng(6)
    columns = {
        name: rng.normal(size=rows) for name in ("baseMean", "log2FoldChange", "lfcSE", "stat")
    }
    genes = {"": [f"ENSG{index:011}" for index in range(rows)]}
    frame = pl.DataFrame(genes | columns | {"pvalue": pvalues(rows), "padj": rng.random(rows)})
    frame.write_csv(path, quote_style="non_numeric")


def startup():
    """Whole processes that read a table, correct it and write it; medians of 21 rounds"""
    # The best time of a whole process is mostly luck, too much so to show a difference of 10%.
    header("rows", "call", "peer", "its time", "ours, cold cache", "warm", "peer over ours")
    compileall.compile_dir(fdr.__path__[0], quiet=1)  # As pip does when it installs.
    for rows in (20_000, 60_000):
        with tempfile.TemporaryDirectory() as folder:
            _results_file(rows, f"{folder}/in.csv")

            def run(*arguments, cold=True, folder=folder):
                cache = tempfile.mkdtemp(dir=folder) if cold else f"{folder}/warm"
                environment = os.environ | {"NUMBA_CACHE_DIR": cache}
                command = [sys.executable, *arguments]
                subprocess.run(
                    command, cwd=folder, env=environment, check=True, capture_output=True
                )

            calls = {
                f"pandas, `{m}`": (
                    "scipy's BH",
                    WITH_SCIPY,
                    "-c",
                    SCRIPT.format("import fdr_frames", f"d = d.fdr.{m}()"),
                )
                for m in ("bh", "sl", "mfdp")
            }
            calls["`fdr-frames sl`"] = (
                "polars, no test",
                BARE_POLARS,
                "-m",
                "fdr_frames",
                "sl",
                "in.csv",
                "-o",
                "out.csv",
            )
            for label, (peer, script, *ours) in calls.items():
                contestants = [
                    partial(run, "-c", script),
                    partial(run, *ours),
                    partial(run, *ours, cold=False),
                ]
                theirs, cold, warm = race(
                    dict(enumerate(contestants)), 21, patience=60, pick=np.median
                ).values()
                row(
                    f"{rows:,}",
                    label,
                    peer,
                    *map(seconds, (theirs, cold, warm)),
                    ratio(theirs / cold),
                )


def idioms():
    """Idioms, each beside its peer"""
    many, small = table(20_000, 2_000_000), table(2_000, 200_000).to_pandas()
    p, grouped = pvalues(100), small.groupby("g")["p"]
    by_hand = partial(polars_scatter, many, "g")
    column, one = pl.col("p").fdr, pl.DataFrame({"p": pvalues(20_000)})
    wide = {
        n: pd.DataFrame(pvalues(r * n).reshape(r, n))
        for r, n in ((20_000, 500), (1000, 1000), (1000, 10_000))
    }
    pairs = {
        "`.fdr.bh().over(g)`, 2 million rows in 20,000 groups": (
            "polars by hand",
            by_hand,
            partial(many.select, column.bh().over("g")),
        ),
        "the same with `by=` on the expression": (
            "`by=` on the frame",
            partial(many.fdr.bh, by="g"),
            partial(many.select, column.bh(by="g")),
        ),
        "`(.fdr.padj() < 0.05).over(g)`": (
            "polars by hand",
            by_hand,
            partial(many.select, (column.padj() < 0.05).over("g")),
        ),
        "`padj` on 100 values": (
            "scipy",
            partial(false_discovery_control, p),
            partial(fdr.padj, p),
        ),
        "`groupby.transform(fdr.padj)`, 2,000 groups of 100": (
            "scipy",
            partial(grouped.transform, false_discovery_control),
            partial(grouped.transform, fdr.padj),
        ),
        "`bh` on 20,000 rows": (
            "scipy",
            partial(false_discovery_control, one["p"].to_numpy()),
            one.fdr.bh,
        ),
    }
    for count, frame in wide.items():
        label = f"`bh` on a list of {count:,} pandas columns of {len(frame):,} rows"
        pairs[label] = (
            "scipy",
            partial(frame.apply, false_discovery_control),
            partial(frame.fdr.bh, list(frame)),
        )
    header("call", "peer", "its time", "ours", "peer over ours")
    for label, (peer, *calls) in pairs.items():
        theirs, ours = race(dict(enumerate(calls)), rounds=3000, patience=8).values()
        row(label, peer, seconds(theirs), seconds(ours), ratio(theirs / ours))
