"""summary, bound, interval_fdp, and the verbs that make p-values."""

import math
from fractions import Fraction

import definitions as slow
import numpy as np
import pandas as pd
import polars as pl
import pytest
from definitions import exact
from engines import ENGINES, run
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats
from strategies import assert_close, families, ignore_data_warnings

import fdr_frames as fdr


def test_summary_columns(engine):
    frame = pl.DataFrame({"g": ["a"] * 7, "p": [0.001, 0.002, 0.002, 0.01, 0.02, 0.9, None]})
    lines = run(engine, fdr.summary, frame, fdr.BH(0.05, 0.5), fdr.Adjust(), by="g")
    assert lines.drop("guarantee").to_dicts()[0] == {
        "g": "a",
        "procedure": "BH(alpha=0.05, pi0=0.5)",
        "level": 0.05,
        "tests": 6,
        "missing": 1,
        "pi0": 0.5,
        "rejections": 5,
        "threshold": 0.02,
        "fdp_inner": pytest.approx(3 * 0.002 / 3),
        "fdp_outer": pytest.approx(3 * 0.018 / 2),
    }
    assert lines.select("pi0", "fdp_inner", "fdp_outer").row(1) == (None, None, None)


def test_summary_with_weights_and_n_tests():
    frame = pl.DataFrame({"p": [0.001, 0.03, 0.9], "w": [0, 1, 0]})
    lines = frame.fdr.summary(fdr.BH(weights="w"), fdr.BH(n_tests=10))
    assert lines.select("rejections", "threshold", "fdp_inner", "fdp_outer").rows() == [
        (1, 0.03, None, None),
        (1, 0.001, None, 0.01),
    ]


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda f: f.fdr.summary(), "at least one"),
        (lambda f: f.fdr.summary(fdr.LocalFDR()), "only estimates"),
        (lambda f: f.fdr.discoveries(fdr.LocalFDR()), "only estimates"),
        (lambda f: f.fdr.summary(fdr.BH(), by="level"), "two columns 'level'"),
        (lambda f: f.fdr.hierarchical(), "`by`"),
        (lambda f: f.fdr.bound(fdr.BH(), "level"), "needs Simes"),
        (lambda f: f.fdr.bound(fdr.MFDP(thresholds=(0, 0.5)), "level"), "below 0.5"),
        (lambda f: f.fdr.interval_fdp([0.2, 0.1]), "increasing"),
        (lambda f: f.fdr.pvalues(), "exactly one"),
        (lambda f: f.fdr.pvalues(t="p"), "needs `df`"),
        (lambda f: f.fdr.pvalues(z="p", df=3), "takes no `df`"),
        (lambda f: f.fdr.pvalues(t="p", df="level"), "degrees of freedom"),
        (lambda f: f.fdr.pvalues(neglog10="level"), "negative"),
        (lambda f: f.fdr.pvalues(z="p", alternative="both"), "greater"),
        (lambda f: f.fdr.pvalues(z="p", name="p"), "which this call reads"),
        (lambda f: f.fdr.jitter(grid=10, seed=0), "off the grid"),
        (lambda f: f.fdr.jitter(grid=4, seed=None), "seed"),
        (lambda f: f.fdr.selected(below=0), "below"),
        (lambda f: f.fdr.conformal("p", "level"), "boolean"),
        (lambda f: f.fdr.conformal("p", []), "no scores"),
    ],
)
def test_misuse(call, message):
    with pytest.raises(fdr.FDRError, match=message):
        call(pl.DataFrame({"p": [0.25], "level": [-1]}))


@ignore_data_warnings
@pytest.mark.parametrize("kind", ["simes", "kr", "mfdp", "improved"])
@given(p=families(8), confidence=st.sampled_from([0.5, 0.9]))
def test_bound_equals_a_search_over_all_subsets(kind, p, confidence):
    q, delta = exact(p), 1 - exact(confidence)
    low, high = (0, 1) if kind in ("simes", "kr") else (Fraction(1, 100), Fraction(2, 5))
    if kind == "kr":
        envelope, limit = (
            fdr.KatsevichRamdas(0, confidence),
            slow.katsevich_ramdas_envelope(q, delta),
        )
    else:
        envelope = fdr.MFDP(thresholds=(0.01, 0.4), improve=kind == "improved")
        limit = slow.mfdp_envelope(q, low, high, Fraction(1, 2 * len(p)))
    limits = {t: limit(t) for t in [low, *q] if low <= t <= high}
    if kind == "simes":
        # Closed testing: the nulls can only be a set that no superset's Simes test rejects.
        envelope = fdr.Simes(0, confidence)
        expected = slow.most_nulls_within(q, lambda nulls: slow.simes(nulls) > delta)
    else:
        expected = slow.most_nulls_within(
            q, lambda nulls: all(slow.up_to(nulls, t) <= most for t, most in limits.items())
        )
    sets = [[str(s) for s in expected if row in s] for row in range(len(p))]
    found = pl.DataFrame({"p": p, "set": sets}).fdr.bound(envelope, "set")
    assert dict(found.select("set", "false_max").rows()) == {str(s): n for s, n in expected.items()}


def test_bound_takes_flags_labels_and_lists(engine):
    frame = pl.DataFrame(
        {
            "g": ["b", "a", "b", "b", "b"],
            "p": [1e-6, 1e-6, 0.9, None, 1e-5],
            "flag": [True, None, True, True, False],
            "label": ["y", "y", "x", "z", None],
            "list": [["y", "x", "y"], None, ["x", None], ["z"], []],
        }
    )

    def rows(subset):
        return run(engine, fdr.bound, frame, fdr.Simes(), subset, by="g").rows()

    assert rows("flag") == [("b", 2, 1, 1, 0.5), ("a", 0, 0, 0, 0)]
    none, only_y = ("b", "z", 0, 0, 0, 0), ("b", "y", 1, 1, 0, 0)
    assert rows("label") == [only_y, ("b", "x", 1, 0, 1, 1), none, ("a", "y", 1, 1, 0, 0)]
    assert rows("list") == [only_y, ("b", "x", 2, 1, 1, 0.5), none]
    for subset in ("flag", "label", "list"):
        assert run(engine, fdr.bound, frame.clear(), fdr.Simes(), subset, by="g").is_empty()


def test_interval_fdp(engine):
    frame = pl.DataFrame(
        {"g": [1] * 8 + [2], "p": [0.0, 0.01, 0.05, 0.1, 0.1, 0.4, 0.45, 0.9, None]}
    )
    lines = run(engine, fdr.interval_fdp, frame, [0, 0.1, 0.3, 1], by="g")
    assert lines.columns == ["g", "lower", "upper", "tests", "fdp"]
    assert lines["tests"].to_list() == [5, 0, 3, 0, 0, 0]
    assert_close(lines["fdp"], [4 * 0.1 / 5, None, 4 * 0.7 / 3, None, None, None])


@pytest.mark.parametrize("alternative", ["two-sided", "greater", "less"])
def test_pvalues_keep_their_tails(engine, alternative):
    x = np.array([-30, -1, 0, 2, 30, np.inf, np.nan])
    frame = pl.DataFrame({"x": x, "df": [3.0, 5, 7, 9, 200, 4, 4]})
    for keywords, law in (({"z": "x"}, stats.norm), ({"t": "x", "df": "df"}, stats.t(frame["df"]))):
        expected = {"two-sided": 2 * law.sf(abs(x)), "greater": law.sf(x), "less": law.cdf(x)}
        result = run(engine, fdr.pvalues, frame, alternative=alternative, **keywords)
        assert_close(result["pvalue"], expected[alternative])


def test_chi_square_and_logarithms():
    frame = pl.DataFrame({"x": [0, 3, 500]})
    assert_close(frame.fdr.pvalues(chi2="x", df=2)["pvalue"], [1, math.exp(-1.5), math.exp(-250)])
    assert frame.fdr.pvalues(neglog10="x", name="q")["q"].to_list() == [1, 0.001, 0]


@given(st.lists(st.tuples(st.integers(0, 2), st.none() | st.integers(0, 5), st.booleans())))
@ignore_data_warnings
def test_conformal_equals_its_definition(rows):
    frame = pl.DataFrame(rows, {"g": pl.Int8, "s": pl.Int8, "held": pl.Boolean}, orient="row")

    def pvalue(group, score):
        held = [s for g, s, is_held in rows if g == group and is_held and s is not None]
        return (1 + sum(s >= score for s in held)) / (len(held) + 1)

    expected = [None if held or s is None else pvalue(g, s) for g, s, held in rows]
    result = frame.fdr.conformal("s", "held", by="g")
    assert result["pvalue"].to_list() == expected
    tests = result.filter(~pl.col("held"))
    assert tests.fdr.conformal("s", frame.filter("held"), by="g").equals(tests)


@pytest.mark.parametrize("other", ENGINES)
def test_conformal_matches_keys_across_engines(engine, other):
    tests = pl.DataFrame({"g": [1, None, 3], "s": [2.0, 2.0, 2.0]})
    held = ENGINES[other].make(pl.DataFrame({"g": [None, 1, 1, 9], "s": [1.0, 2.0, 0.0, 5.0]}))
    with pytest.warns(fdr.FDRWarning, match=r"no calibration score.*g=3"):
        assert run(engine, fdr.conformal, tests, "s", held, by="g")["pvalue"].to_list() == [
            2 / 3,
            0.5,
            1,
        ]


def test_conformal_with_one_array_for_all():
    frame = pd.DataFrame({"g": [1, 2], "s": [np.inf, 1]})
    result = frame.fdr.conformal("s", pd.Series([1, np.nan, 0, 3]), by="g")
    assert result["pvalue"].tolist() == [0.25, 0.75]


def test_selected(engine):
    result = run(engine, fdr.selected, pl.DataFrame({"p": [0.01, 0.04, None]}), below=0.04)
    assert result["pvalue_selected"].to_list() == [0.25, None, None]


def test_jitter_is_uniform_and_depends_on_seed_and_position(engine):
    p = np.random.default_rng(5).integers(1, 8, 20_000) / 7
    frame = pl.DataFrame({"p": p.round(6)})
    result = run(engine, fdr.jitter, frame, grid=7, seed=5)["pvalue_jittered"]
    assert (np.ceil(result.to_numpy() * 7) / 7 == p).all()
    assert stats.kstest(result, "uniform").pvalue > 0.01
    assert (
        frame.lazy()
        .fdr.jitter(grid=7, seed=5)
        .tail(9)
        .collect()["pvalue_jittered"]
        .equals(result.tail(9))
    )
    assert not frame.fdr.jitter(grid=7, seed=6)["pvalue_jittered"].equals(result)


def test_sellke(engine):
    frame = pl.DataFrame({"g": [1, 1, 1, 1, 2], "p": [0.0, 0.05, 0.4, None, 0.01]})

    def bound(p, pi0):
        x = -p * math.log(p)
        return x / (x + (1 - pi0) / (math.e * pi0))

    fixed = run(engine, fdr.sellke, frame)["sellke_lfdr"]
    assert_close(fixed, [0, bound(0.05, 0.5), 0.5, None, bound(0.01, 0.5)])
    estimated = run(engine, fdr.sellke, frame, pi0="storey", by="g")["sellke_lfdr"]
    assert_close(estimated, [0, bound(0.05, 2 / 3), 2 / 3, None, 1])
