"""Permutations, replication and gene sets. The peers `sanssouci` and `nilearn` are optional."""

import time
from contextlib import suppress
from functools import partial

import numpy as np
import polars as pl

import fdr_frames as fdr
from benchmarks import harness
from benchmarks.harness import header, in_child, pvalues, race, ratio, row, seconds


def _peers(cells, labels):
    with suppress(ImportError):
        import sanssouci

        def calibrate():
            p = sanssouci.get_permuted_p_values(
                cells.T, labels, B=1000, row_test_fun=sanssouci.row_welch_tests
            )
            return np.quantile(sanssouci.get_pivotal_stats(p), 0.05)

        yield "`sanssouci`", "`perm_fdp`", calibrate
    with suppress(ImportError):
        from nilearn.mass_univariate import permuted_ols

        yield (
            "nilearn",
            "`maxt`",
            partial(permuted_ols, labels[:, None] * 1.0, cells.T, n_perm=1000, verbose=0),
        )


def permutations():
    """The BCR/ABL matrix, 12,625 × 79"""
    expr, samples = fdr.datasets.leukemia_expression()
    cells, labels = expr.drop("gene").to_numpy(), samples["bcr_abl"].to_numpy()
    rows, room = np.random.default_rng(0).random((10_000, 79)), np.empty((1000, len(cells)))

    def bare_product():
        for block in np.split(rows, 10):
            np.matmul(block, cells.T, out=room)

    header("relabellings", "call", "ours", "peer", "its time", "peer over ours")
    bare = [("the bare float64 product", name, bare_product) for name in ("`perm_fdp`", "`maxt`")]
    for count, peers in ((1000, _peers(cells, labels)), (10_000, bare)):
        design = fdr.Design(dict(samples.rows()), permutations=count)
        ours = {"`perm_fdp`": expr.fdr.perm_fdp, "`maxt`": expr.fdr.maxt}
        for peer, name, call in peers:
            mine, theirs = race({0: partial(ours[name], design=design), 1: call}).values()
            row(f"{count:,}", name, seconds(mine), peer, seconds(theirs), ratio(theirs / mine))


def _methylation(method):
    rng, names = np.random.default_rng(0), [f"s{i}" for i in range(200)]
    frame = pl.DataFrame({name: rng.random(850_000) for name in names})
    design = fdr.Design({name: i % 2 for i, name in enumerate(names)})
    harness.reset_peak()
    start = time.perf_counter()
    getattr(frame.fdr, method)(design=design)
    return time.perf_counter() - start, harness.memory("VmHWM") / frame.estimated_size()


def methylation():
    """850,000 sites × 200 samples, with 10,000 relabellings"""
    header("call", "time", "the whole process's peak memory over the matrix's size")
    for method in ("perm_fdp", "maxt"):
        taken, memory = in_child(_methylation, method)
        row(f"`{method}`", seconds(taken), ratio(memory))


def studies_and_sets():
    """Replication, and bounds on gene sets"""
    rng, studies = np.random.default_rng(0), [f"p{i}" for i in range(10)]
    effects = {f"e{i}": rng.normal(size=10**6) for i in range(10)}
    wide = pl.DataFrame({name: pvalues(10**6, i) for i, name in enumerate(studies)} | effects)
    calls = {"`bh`": partial(wide.fdr.bh, "p0")}
    for label, more in {
        "": {},
        ", independent": {"independent": True},
        ", signs": {"effects": list(effects)},
        ", both": {"independent": True, "effects": list(effects)},
    }.items():
        calls[f"`replicated`{label}"] = partial(wide.fdr.replicated, studies=studies, **more)
    times = race(calls, rounds=40)
    header("call", "time", "yardstick", "over it")
    for label in list(calls)[1:]:
        row(
            f"{label}, a million rows of 10",
            seconds(times[label]),
            "`bh` on one column",
            ratio(times[label] / times["`bh`"]),
        )

    genes = [f"GENE{i}" for i in range(20_000)]
    frame = pl.DataFrame({"gene": genes, "p": pvalues(20_000)})
    # Each member is a string of its own, as when a file is read.
    sets = {
        f"set{i}": [f"GENE{g}" for g in rng.choice(20_000, 200, replace=False)]
        for i in range(20_000)
    }
    ours, sort = race(
        {0: partial(frame.fdr.bound, sets, on="gene"), 1: partial(np.sort, rng.random(4_000_000))}
    ).values()
    row(
        "`bound`, 20,000 sets of 200",
        seconds(ours),
        "sorting 4 million numbers",
        ratio(ours / sort),
    )
