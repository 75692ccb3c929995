"""The other methods, as multiples of our own `bh`."""

import io
import os
from functools import partial

import numpy as np
import polars as pl
from scipy.special import ndtri

import fdr_frames as fdr
from benchmarks.harness import ROWS, header, pvalues, race, ratio, row, seconds, table
from fdr_frames.pi0._names import SHORT_NAMES


def procedures():
    """`sl` and `mfdp` beside `bh`, and `bh` on one thread"""
    header("groups", "`bh`", "`sl`", "`mfdp`", "`bh`, one thread")
    for groups in (1, 20, 20_000, 1_000_000):
        frame, by = table(groups), "g" if groups > 1 else None

        def on_one_thread(frame=frame, by=by):
            os.environ["FDR_FRAMES_THREADS"] = "1"
            frame.fdr.bh(by=by)
            del os.environ["FDR_FRAMES_THREADS"]

        calls = {name: partial(getattr(frame.fdr, name), by=by) for name in ("bh", "sl", "mfdp")}
        bh, *others = race(calls | {"one": on_one_thread}).values()
        row(f"{groups:,}", seconds(bh), *(ratio(value / bh) for value in others))


def estimators():
    """Each estimator in `bh`, on 20,000 families of log-normal sizes"""
    rng = np.random.default_rng(3)
    shares = rng.lognormal(size=20_000)
    frame = pl.DataFrame(
        {"p": pvalues(ROWS), "g": rng.choice(20_000, ROWS, p=shares / shares.sum())}
    )
    named = {"1.0": 1.0, **SHORT_NAMES}
    named |= {
        "IntervalStorey": fdr.pi0.IntervalStorey(0.3, 0.8),
        "classic": fdr.pi0.LowestSlope(classic=True),
    }
    times = race({name: partial(frame.fdr.bh, by="g", pi0=pi0) for name, pi0 in named.items()})
    header("`pi0=`", "time", "over plain `bh`")
    for name, value in times.items():
        row(f"`{name}`", seconds(value), ratio(value / times["1.0"]))


def million():
    """One family of a million rows"""
    frame = table(1, 1_000_000).with_columns(z=-ndtri(pvalues(1_000_000)))
    p = frame["p"].to_numpy()
    times = race(
        {
            "`bh`": frame.fdr.bh,
            "`numpy.argsort`": partial(np.argsort, p),
            "`numpy.sort`": partial(np.sort, p),
            "Hommel": partial(frame.fdr.adjust, method="hommel"),
            "`lfdr`, Grenander": frame.fdr.lfdr,
            "`lfdr`, kernel": partial(frame.fdr.lfdr, density="kernel"),
            "`lfdr`, Lindsey": partial(frame.fdr.lfdr, z="z"),
            "`lfdr`, spline, empirical null": partial(
                frame.fdr.lfdr, z="z", basis="spline", null="empirical"
            ),
            "`lfdr`, NPMLE": partial(frame.fdr.lfdr, z="z", density="npmle"),
        }
    )
    header("call", "time", "over `bh`")
    for name, value in times.items():
        row(name, seconds(value), ratio(value / times["`bh`"]))


def others():
    """Bounds, simulations and plots"""
    import matplotlib

    matplotlib.use("Agg")
    from matplotlib import pyplot

    rng = np.random.default_rng(4)
    members = np.concatenate([rng.choice(20_000, 200, replace=False) for _ in range(5000)])
    names = pl.Series([f"GO:{index:07}" for index in range(5000)]).gather(np.arange(10**6) // 200)
    genes = pl.DataFrame({"gene": members, "sets": names}).group_by("gene").agg("sets").sort("gene")
    genes, large = (
        genes.with_columns(p=pvalues(genes.height)),
        table(1).with_columns(x=rng.normal(size=ROWS)),
    )
    scenario = fdr.simulate.gaussian([0] * 900 + [3] * 100, rho=0.5)

    def draw(name):
        given = {"volcano": ["x"], "weights": [fdr.IHW(covariate="x")]}.get(name, [])
        getattr(large.fdr.plot, name)(*given).savefig(io.BytesIO())
        pyplot.close("all")

    plots = (
        "volcano",
        "qq",
        "histogram",
        "support_line",
        "lfdr",
        "envelope",
        "pi0",
        "rejections",
        "weights",
    )
    calls = {
        "`bound`, 5,000 sets of 200 among 20,000 genes": partial(
            genes.fdr.bound, fdr.Simes(), "sets"
        ),
        "the same from pandas": partial(genes.to_pandas().fdr.bound, fdr.Simes(), "sets"),
        "`simulate.run`, 10,000 × 1,000 tests, three procedures": partial(
            fdr.simulate.run, scenario, fdr.BH(), fdr.SL(), fdr.MFDP(), reps=10_000, seed=0
        ),
        **{f"`plot.{name}` to PNG, 10 million rows": partial(draw, name) for name in plots},
    }
    header("call", "time")
    for name, value in race(calls, rounds=3).items():
        row(name, seconds(value))
