"""Each procedure on plain arrays, against its definition."""

import pickle
from dataclasses import FrozenInstanceError
from fractions import Fraction

import definitions as slow
import numpy as np
import polars as pl
import pytest
from definitions import exact
from hypothesis import given
from hypothesis import strategies as st
from scipy import optimize, stats
from statsmodels.stats.multitest import multipletests
from strategies import LEVEL, assert_close, families, ignore_data_warnings, mixture

import fdr_frames as fdr

METHODS = ["BY", "bonferroni", "holm", "hochberg", "hommel", "sidak", "holm-sidak"]
SHARE = st.sampled_from([1.0, 0.5, 0.1])


@given(families(), LEVEL, SHARE, st.integers(0, 5))
def test_bh(p, alpha, pi0, unlisted):
    result = fdr.BH(alpha, pi0, n_tests=len(p) + unlisted)(p)
    expected = slow.step_up(exact(p + [1] * unlisted), exact(pi0))[: len(p)]
    assert_close(result["padj"], expected)
    assert result["reject"].tolist() == [x <= exact(alpha) * (1 + slow.TIE) for x in expected]


@given(families(), SHARE, st.data())
def test_weighted_bh(p, pi0, data):
    choices = st.sampled_from([0, 0.1, 1, 2.5, 30])
    w = data.draw(st.lists(choices, min_size=len(p), max_size=len(p)).filter(any))
    mean = sum(exact(w)) / len(w)
    ratios = [x * mean / y if y else np.inf for x, y in zip(exact(p), exact(w), strict=True)]
    expected = slow.step_up(ratios, exact(pi0), cap=10**9)
    assert_close(fdr.BH(pi0=pi0)(p, weights=w)["padj"], expected)


@given(families(15), LEVEL, st.sampled_from([1.0, 0.5, fdr.pi0.Storey(), fdr.pi0.Storey(0.05)]))
def test_support_line(p, alpha, pi0):
    result, q = fdr.SL(alpha, pi0)(p), exact(p)
    cap = 1 if isinstance(pi0, float) else exact(pi0.lam)
    share = exact(pi0) if isinstance(pi0, float) else slow.storey(q, cap)
    assert_close(result["pi0"], [share] * len(p))
    assert_close(result["lfdr"], slow.grenander(q, share))
    assert_close(result["padj"], slow.grenander(q, share, cap))
    level = exact(alpha) * (1 + slow.TIE)
    assert result["reject"].tolist() == slow.support_line(q, level, share, cap)


@pytest.mark.parametrize("size", [47, 48, 49, 500, 70_000])
@pytest.mark.parametrize("digits", [2, 17])
def test_long_minorants_equal_scipys_isotonic_regression(size, digits):
    p = np.sort(mixture(np.random.default_rng(size), size).round(digits))
    slopes = optimize.isotonic_regression(np.diff(p, prepend=0)).x
    assert_close(fdr.SL(pi0=0.01)(p)["lfdr"], np.minimum(1, 0.01 * size * slopes), rtol=1e-9)


@ignore_data_warnings
@given(
    families(),
    st.sampled_from([(0, 0.1), (0.01, 0.2), (0.05, 0.05), (0, 1)]),
    st.sampled_from([None, 0, 0.004]),
    st.booleans(),
)
def test_mfdp(p, thresholds, c, improve):
    result, q = fdr.MFDP(0.1, thresholds, c, improve)(p), exact(p)
    low, high = exact(thresholds)
    bound = slow.mfdp_envelope(q, low, high, Fraction(1, 2 * len(p)) if c is None else exact(c))
    if improve:
        bound = slow.improved(q, bound, low)
    padj, false_max = slow.envelope_columns(q, bound, low, high)
    assert_close(result["padj"], padj)
    assert_close(result["false_max"], false_max)


@pytest.mark.parametrize(
    ("kind", "envelope"),
    [(fdr.Simes, slow.simes_envelope), (fdr.KatsevichRamdas, slow.katsevich_ramdas_envelope)],
)
@given(p=families(), confidence=st.sampled_from([0.7, 0.9, 0.95]))
def test_confidence_envelopes(kind, envelope, p, confidence):
    result = kind(0.1, confidence)(p)
    padj, false_max = slow.envelope_columns(exact(p), envelope(exact(p), 1 - exact(confidence)))
    assert_close(result["padj"], padj)
    assert_close(result["false_max"], false_max)


@pytest.mark.parametrize("method", METHODS)
@given(p=families(6), unlisted=st.integers(0, 2))
def test_classical_corrections(method, p, unlisted):
    result = fdr.Adjust(method, n_tests=len(p) + unlisted)(p)
    assert_close(result["padj"], slow.adjust(exact(p + [1] * unlisted), method)[: len(p)])


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("digits", [3, 17])
def test_classical_corrections_equal_statsmodels(method, digits):
    p = (mixture(np.random.default_rng(1), 600) * 0.999).round(digits)
    theirs = {"BY": "fdr_by", "hochberg": "simes-hochberg"}.get(method, method)
    assert_close(fdr.Adjust(method.upper())(p)["padj"], multipletests(p, method=theirs)[1])


@pytest.mark.parametrize(("strict", "method"), [(True, "fdr_tsbky"), (False, "fdr_tsbh")])
def test_two_stage_equals_statsmodels(strict, method):
    p = mixture(np.random.default_rng(1), 600)
    ours = fdr.BH(0.05, fdr.pi0.TwoStage(strict))(p)
    assert_close(ours["padj"], np.minimum(1, multipletests(p, 0.05, method)[1]))


@given(st.lists(families(6), min_size=1, max_size=6), LEVEL)
def test_hierarchical(groups, alpha):
    rows = [(name, x) for name, group in enumerate(groups) for x in group] + [(-1, None)]
    frame = pl.DataFrame(rows, {"g": pl.Int64, "p": pl.Float64}, orient="row")
    result = frame.fdr.hierarchical(alpha=alpha, by="g")
    between = slow.step_up([slow.simes(exact(group)) for group in groups])
    chosen = [x <= exact(alpha) * (1 + slow.TIE) for x in between]
    padj = [
        min(1, x * len(groups) / sum(chosen)) if is_chosen else 1
        for group, is_chosen in zip(groups, chosen, strict=True)
        for x in slow.step_up(exact(group))
    ]
    assert_close(result["hierarchical_padj"], [*padj, None])
    assert_close(result["hierarchical_family_padj"], [between[g] for g, _ in rows[:-1]] + [None])
    family_reject = [g >= 0 and chosen[g] for g, _ in rows]
    assert result["hierarchical_family_reject"].to_list() == family_reject


def test_hierarchical_keeps_its_level_where_bh_within_genes_does_not():
    rng = np.random.default_rng(7)
    gene = np.repeat(np.arange(200), 20)
    signal = (gene < 10) & (np.arange(len(gene)) % 20 < 4)
    errors = {"bh": [], "hierarchical": []}
    for _ in range(300):
        frame = pl.DataFrame({"gene": gene, "p": stats.norm.sf(rng.normal(4.0 * signal))})
        frame = frame.fdr.bh(by="gene").fdr.hierarchical(by="gene")
        for name, shares in errors.items():
            reject = frame[f"{name}_reject"].to_numpy()
            found, false = np.bincount(gene, reject), np.bincount(gene, reject & ~signal)
            shares.append(np.mean(false[found > 0] / found[found > 0]))
    assert np.mean(errors["hierarchical"]) <= 0.05 + 3 * stats.sem(errors["hierarchical"])
    assert np.mean(errors["bh"]) > 0.4


def test_values_at_the_level_are_rejected():
    result = fdr.BH(0.05)([0.05, 0.05, 0.05])
    assert result["reject"].all()
    assert (result["padj"] == 0.05).all()


def test_rounding_does_not_give_a_false_median_fdp_of_zero():
    assert fdr.MFDP()([0.02, 0.12, 0.14, 0.21, 0.43, 0.79, 0.88, 0.98])["padj"][0] == 1


@pytest.mark.parametrize("n_tests", [2**31 + 1, 2**32 + 1, 10**13])
def test_huge_n_tests(n_tests):
    p = [1e-16, 4e-16]
    assert_close(fdr.BH(n_tests=n_tests)(p)["padj"], [n_tests * 1e-16, n_tests * 2e-16])
    for method in ("holm", "hommel"):
        padj = fdr.Adjust(method, n_tests=n_tests)(p)["padj"]
        assert_close(padj, [n_tests * 1e-16, (n_tests - 1) * 4e-16])


@pytest.mark.parametrize("method", ["bh", *(m for m in METHODS if m != "hommel")])
def test_top_hits_with_n_tests_equal_the_full_table(leukemia, method):
    procedure = fdr.BH() if method == "bh" else fdr.Adjust(method)
    p = leukemia.filter(contrast="T_vs_B")["pvalue"].to_numpy()
    full, top = procedure(p), procedure(p[p < 0.02], n_tests=len(p))
    assert top["reject"].sum() == full["reject"].sum() > 0
    assert (top["padj"][top["reject"]] == full["padj"][full["reject"]]).all()


def test_hommel_on_top_hits_needs_all_up_to_the_level(leukemia):
    p = leukemia.filter(contrast="T_vs_B")["pvalue"].to_numpy()
    full, top = fdr.Adjust("hommel")(p), fdr.Adjust("hommel")(p[p <= 0.05], n_tests=len(p))
    assert_close(top["padj"][top["reject"]], full["padj"][full["reject"]])


@pytest.mark.parametrize(
    "procedure",
    [
        fdr.SL(0.1, "storey"),
        fdr.BH(0.1, fdr.pi0.RightBoundary(grid=[0.2, 0.5])),
        fdr.BH(weights="w"),
        fdr.MFDP(0, thresholds=[0.01, 0.2]),
        fdr.Adjust("Holm_Sidak"),
        fdr.Simes(),
        fdr.KatsevichRamdas(),
        fdr.Hierarchical(),
        fdr.LocalFDR(null=stats.t(5)),
    ],
    ids=repr,
)
def test_procedures_are_frozen_values(procedure):
    copy = pickle.loads(pickle.dumps(procedure))
    assert copy == procedure
    assert hash(copy) == hash(procedure)
    assert eval(repr(procedure), {**vars(fdr), **vars(fdr.pi0), "t": stats.t}) == procedure
    with pytest.raises(FrozenInstanceError):
        procedure.alpha = 0.5


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: fdr.BH(0), "alpha"),
        (lambda: fdr.SL(1), "alpha"),
        (lambda: fdr.SL("0.1"), "alpha"),
        (lambda: fdr.SL(np.nan), "alpha"),
        (lambda: fdr.SL.for_cost(0), "cost"),
        (lambda: fdr.BH(pi0=1.1), "pi0"),
        (lambda: fdr.BH(pi0="story"), "storey"),
        (lambda: fdr.BH(pi0=fdr.pi0.Storey), r"Storey\(\)"),
        (lambda: fdr.BH(pi0="storey", n_tests=9), "fixed `pi0`"),
        (lambda: fdr.BH(pi0="storey", weights="w"), "fixed `pi0`"),
        (lambda: fdr.BH(n_tests=9, weights="w"), "combined"),
        (lambda: fdr.BH(n_tests=2.5), "whole"),
        (lambda: fdr.BH(weights=[1, 2]), "names a column"),
        (lambda: fdr.BH(n_tests=1)([0.1, 0.2]), "less than"),
        (lambda: fdr.BH(weights="w")([0.1]), "weights="),
        (lambda: fdr.BH()([0.1], weights=[1, 2]), "2 values"),
        (lambda: fdr.BH()([0.1, 0.2], weights=[0, 0]), "Every weight"),
        (lambda: fdr.BH()([0.1, 0.2], weights=[1, -1]), "weight"),
        (lambda: fdr.BH()([0.1, 0.2], weights=[1, np.nan]), "weight"),
        (lambda: fdr.SL()([0.1], weights=[1]), "no keyword"),
        (lambda: fdr.BH()([[0.1]]), "one-dimensional"),
        (lambda: fdr.BH()([True]), "numbers"),
        (lambda: fdr.BH()(z=[1.0]), "takes p-values"),
        (lambda: fdr.MFDP(1), "gamma"),
        (lambda: fdr.MFDP(thresholds=(0.2, 0.1)), "thresholds"),
        (lambda: fdr.MFDP(thresholds=0.1), "thresholds"),
        (lambda: fdr.MFDP(c=-1), "`c`"),
        (lambda: fdr.Adjust("tukey"), "hommel"),
        (lambda: fdr.Adjust("BH"), "fdr.BH"),
        (lambda: fdr.Simes(confidence=95), "confidence"),
        (lambda: fdr.Hierarchical()([0.1]), "`by`"),
    ],
)
def test_bad_parameters(make, message):
    with pytest.raises(fdr.FDRError, match=message):
        make()


def test_array_calls_take_masks_none_and_named_columns():
    expected = [0.02, None, 0.04]
    assert_close(fdr.BH()(np.ma.array([0.01, 7, 0.04], mask=[0, 1, 0]))["padj"], expected)
    assert_close(fdr.BH()(["0.01", None, 0.04])["padj"], expected)
    assert_close(fdr.BH(weights="w")([0.01, None, 0.04], w=[2, np.nan, 2])["padj"], expected)
    assert len(fdr.SL()([])["lfdr"]) == 0


def test_low_confidence_runs_and_warns():
    with pytest.warns(fdr.FDRWarning, match="0.69"):
        assert fdr.KatsevichRamdas(confidence=0.5)([0.5])["padj"][0] == 1
