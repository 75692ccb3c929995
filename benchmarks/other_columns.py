"""Procedures that read covariates, counts or standard errors, and other scales."""

from functools import partial

import numpy as np
import polars as pl
from scipy import stats

import fdr_frames as fdr
from benchmarks import harness
from benchmarks.harness import header, in_child, race, ratio, row, seconds, table

CELLS = ("a", "b", "c", "d")
MILLION = 1_000_000


def _table(rows, groups=1):
    rng = np.random.default_rng(7)
    x, se = rng.normal(size=rows), rng.lognormal(-1, 0.5, rows)
    beta = rng.normal(rng.normal(0, 1, rows) * (rng.random(rows) < 0.2 * stats.norm.cdf(x)), se)
    counts = dict(zip(CELLS, rng.integers(0, 101, (4, rows)), strict=True))
    p, g = 2 * stats.norm.sf(np.abs(beta / se)), np.arange(rows) % groups
    return pl.DataFrame({"p": p, "x": x, "beta": beta, "se": se, "g": g, **counts})


CALLS = {
    "`ihw`": lambda frame: frame.fdr.ihw(covariate="x"),
    "`independent_filter`": lambda frame: frame.fdr.independent_filter(covariate="x"),
    "`ash`": lambda frame: frame.fdr.ash(beta="beta", se="se"),
    "`pvalues(fisher=)`, counts up to 100": lambda frame: frame.fdr.pvalues(fisher=CELLS),
    "`discrete`, the same counts": lambda frame: frame.fdr.discrete(fisher=CELLS),
}


def _extra_memory(label):
    frame = _table(MILLION)
    CALLS[label](frame[:300_000])
    harness.reset_peak()
    before = harness.memory("VmRSS")
    CALLS[label](frame)
    return harness.memory("VmHWM") - before


def _peers(frame):
    """Each on few enough rows to finish, with that number."""
    tables = frame.select(CELLS).to_numpy()[:2000].reshape(-1, 2, 2)
    yield "scipy's `fisher_exact`", len(tables), lambda: [stats.fisher_exact(t) for t in tables]
    try:
        from pydeseq2.ds import DeseqStats
    except ImportError:
        return
    part = object.__new__(DeseqStats)
    part.p_values, part.alpha = frame["p"].to_pandas(), 0.1
    part.base_mean = frame["x"].exp().to_pandas()
    part.dds = type("Genes", (), {"var_names": part.p_values.index})
    yield "PyDESeq2's independent filtering", frame.height, part._independent_filtering


def other_columns():
    """A million rows, beside our `bh`"""
    frame = _table(MILLION)
    calls = {label: partial(call, frame) for label, call in CALLS.items()}
    times = race({"`bh`": frame.fdr.bh} | calls)
    header("call", "time", "over `bh`", "peak memory beyond the input")
    for label, value in times.items():
        memory = f"{in_child(_extra_memory, label) / 1e6:.0f} MB" if label in CALLS else "–"
        row(label, seconds(value), ratio(value / times["`bh`"]), memory)
    for label, rows, call in _peers(frame):
        value = race({0: call}, rounds=2)[0] * MILLION / rows
        label += f", scaled up from {rows:,} rows" * (rows < MILLION)
        row(label, seconds(value), ratio(value / times["`bh`"]), "–")
    larger = _table(10 * MILLION, 2000)
    for label, call in (
        ("`ihw`, 2,000 families of 5,000", partial(larger.fdr.ihw, covariate="x", by="g")),
        ("`discrete`, 10 million rows", partial(larger.fdr.discrete, fisher=CELLS)),
    ):
        row(label, seconds(race({0: call}, rounds=1)[0]), "–", "–")


def scales():
    """10 million rows in 20,000 groups, beside our `bh`"""
    frame = table(20_000).with_columns(x=-pl.col("p").log10())
    frame = frame.with_columns(x=pl.when(pl.col("x") > 30).then(pl.col("x") * 20).otherwise("x"))
    calls = {"`bh`": partial(frame.fdr.bh, by="g")}
    calls["`bh(neglog10=)`"] = partial(frame.fdr.bh, neglog10="x", by="g")
    calls["`padj`"] = partial(fdr.padj, frame["p"], by=frame["g"])
    for method in ("simes", "bonferroni", "fisher", "stouffer", "cauchy"):
        calls[f"`combine`, {method}"] = partial(frame.fdr.combine, by="g", method=method)
    times = race(calls)
    header("call", "time", "over `bh`")
    for label, value in times.items():
        row(label, seconds(value), ratio(value / times["`bh`"]))
