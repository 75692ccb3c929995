import numpy as np
import polars as pl
import pytest
from frames import run
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats
from strategies import assert_close, ignore_data_warnings

import fdr_frames as fdr

CELLS = ("a", "b", "c", "d")
SIDE = st.sampled_from(["two-sided", "greater", "less"])
TABLES = st.lists(st.tuples(*[st.integers(0, 3) | st.integers(0, 25)] * 4), min_size=1, max_size=6)

pytestmark = pytest.mark.usefixtures("both_ways")


def frame_of(tables):
    return pl.DataFrame(tables, CELLS, orient="row")


def attainable(a, b, c, d, side):
    outcomes = np.arange(max(0, a - d), a + min(b, c) + 1)
    chances = (
        stats.hypergeom.pmf(outcomes, a + b + c + d, a + b, a + c)
        if len(outcomes) > 1
        else np.ones(1)
    )
    if side == "two-sided":
        p = np.array([chances[chances <= each * (1 + 1e-7)].sum() for each in chances])
    else:
        p = chances.cumsum() if side == "less" else chances[::-1].cumsum()[::-1]
    return np.minimum(p, 1)


@ignore_data_warnings
@given(TABLES, SIDE, st.booleans())
def test_it_equals_its_definition(tables, side, dependent):
    result = frame_of(tables).fdr.discrete(fisher=CELLS, alternative=side, dependent=dependent)
    p = np.array([stats.fisher_exact(np.reshape(t, (2, 2)), side).pvalue for t in tables])
    assert_close(result["discrete_pvalue"], p, rtol=1e-9)
    steps, ranks = [attainable(*t, side) for t in tables], np.arange(1, len(p) + 1)
    f = np.array([[s[s <= t * (1 + 1e-7)].max(initial=0) for s in steps] for t in np.sort(p)])
    if dependent:
        padj = np.minimum.accumulate(((1 / ranks).sum() * f.sum(axis=1) / ranks)[::-1])[::-1]
    else:
        padj = np.maximum.accumulate((f / np.maximum(1 - f, 1e-300)).sum(axis=1) / ranks)
    assert_close(result["discrete_padj"].sort(), np.minimum(padj, 1), rtol=1e-8)


@settings(max_examples=40)
@given(st.integers(1, 300), st.floats(0, 1), st.sampled_from([0.5, 0.1, 0.999]), SIDE)
def test_the_binomial_test_equals_scipys(n, share, prob, side):
    frame = pl.DataFrame({"k": [round(share * n)], "n": n})
    result = frame.fdr.pvalues(binomial=("k", "n"), prob=prob, alternative=side)["pvalue"]
    expected = stats.binomtest(frame["k"][0], n, prob, side).pvalue
    assert result[0] == pytest.approx(expected, rel=1e-9, abs=1e-290)


@pytest.mark.parametrize("side", ["two-sided", "greater", "less"])
def test_margins_of_millions(side):
    tables = [(3, 2_000_000, 40, 3_000_000), (1_005_000, 995_000, 10**6, 10**6), (9000, 0, 0, 9000)]
    result = frame_of(tables).fdr.pvalues(fisher=CELLS, alternative=side)["pvalue"]
    assert_close(
        result, [stats.fisher_exact(np.reshape(t, (2, 2)), side).pvalue for t in tables], 1e-7
    )


def test_randomised_pvalues_are_uniform_and_follow_the_row(any_engine):
    rng = np.random.default_rng(0)
    a, c = rng.binomial(4, 0.3, 4000), rng.binomial(6, 0.3, 4000)
    frame = pl.DataFrame({"a": a, "b": 4 - a, "c": c, "d": 6 - c})
    p = run(any_engine, fdr.pvalues, frame, fisher=CELLS, seed=1)["pvalue"]
    assert p.equals(frame.fdr.pvalues(fisher=CELLS, seed=1)["pvalue"])
    assert (p <= frame.fdr.pvalues(fisher=CELLS)["pvalue"]).all()
    assert stats.kstest(p, "uniform").pvalue > 0.01


def test_beside_other_procedures_in_a_summary():
    frame = frame_of([(9, 0, 0, 9), (5, 0, 1, 5), *[(1, 0, 0, 1)] * 9, (None, 1, 1, 1)])
    lines = frame.fdr.pvalues(fisher=CELLS).fdr.summary(fdr.DiscreteBH(fisher=CELLS), "bh")
    assert lines.select("tests", "missing", "rejections").rows() == [(11, 1, 2), (11, 1, 1)]


@pytest.mark.parametrize(
    ("keywords", "message"),
    [
        ({"binomial": ("minus", "n")}, "cannot be a count"),
        ({"binomial": ("half", "n")}, "cannot be a count"),
        ({"binomial": ("n", "k")}, "above 'k', the number of trials"),
        ({"fisher": ("k", "n")}, "4 different columns"),
        ({"binomial": ("k", "x")}, "not a column"),
        ({"binomial": ("k", "n"), "prob": 1}, "prob"),
    ],
)
@pytest.mark.parametrize("verb", ["discrete", "pvalues"])
def test_misuse(verb, keywords, message):
    with pytest.raises(fdr.FDRError, match=message):
        getattr(pl.DataFrame({"k": [1], "n": 3, "minus": -1, "half": 0.5}).fdr, verb)(**keywords)
