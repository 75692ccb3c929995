"""Agreement with R and with published tables."""

from pathlib import Path

import numpy as np
import polars as pl
import pytest
from engines import run
from numpy.testing import assert_allclose
from scipy import stats
from strategies import ignore_data_warnings

import fdr_frames as fdr
from fdr_frames import pi0

tables = pytest.mark.parametrize("name", ["hedenfalk", "microbiome"])
LEUKEMIA = {
    "bh_005": fdr.BH(0.05),
    "by_005": fdr.Adjust("BY"),
    "holm_005": fdr.Adjust("holm"),
    "qvalue_005": fdr.BH(0.05, "smoother"),
    "sl_02": fdr.SL(0.2),
    "mfdp_005": fdr.MFDP(0.05),
}


@pytest.mark.parametrize("column", LEUKEMIA)
def test_leukemia_counts(leukemia, engine, column):
    expected = pl.read_csv(Path(__file__).parent / "data/leukemia_expected.csv").sort("contrast")
    rows = run(engine, fdr.annotate, leukemia, LEUKEMIA[column], by="contrast", name="x")
    counts = rows.group_by("contrast").agg(pl.sum("x_reject")).sort("contrast")
    lines = run(engine, fdr.summary, leukemia, LEUKEMIA[column], by="contrast").sort("contrast")
    assert counts["x_reject"].to_list() == lines["rejections"].to_list() == list(expected[column])
    if column == "qvalue_005":
        assert_allclose(lines["pi0"], expected["pi0_smoother"], rtol=0, atol=5e-5)


def test_the_shipped_table_is_the_published_one(leukemia, reference):
    assert leukemia.equals(reference("leukemia"))
    assert pl.from_pandas(fdr.datasets.leukemia("pandas")).equals(leukemia)
    assert pl.DataFrame(fdr.datasets.leukemia("pyarrow")).equals(leukemia)


@tables
@ignore_data_warnings
@pytest.mark.parametrize(
    ("column", "procedure", "tolerance"),
    [
        *((m, fdr.Adjust(m), 1e-12) for m in ("bonferroni", "holm", "hochberg", "hommel", "by")),
        ("bh", fdr.BH(), 1e-12),
        ("mfdp", fdr.MFDP(), 1e-12),
        ("mfdp_s1_001_s2_02_c_0004", fdr.MFDP(thresholds=(0.01, 0.2), c=0.004), 1e-12),
        ("qvalue", fdr.BH(pi0="smoother"), 5e-5),
        ("qvalue_lfdr", fdr.LocalFDR("kernel", "smoother"), 2e-3),
    ],
)
def test_columns_from_r(reference, name, column, procedure, tolerance):
    table = reference(name)
    result = procedure(table["pvalue"])
    expected = np.minimum(table[column].cast(pl.Float64).to_numpy(), 1)
    assert_allclose(result.get("padj", result.get("lfdr")), expected, rtol=0, atol=tolerance)


@tables
def test_grenander_density(reference, name):
    table = reference(name)
    density = 0.01 / fdr.SL(pi0=0.01)(table["pvalue"])["lfdr"]  # So small a π0 is never clipped.
    assert_allclose(density, table["grenander_density"], rtol=1e-12)


@tables
def test_scalars_from_r(reference, scalars, name):
    table = reference(name).select("pvalue")
    assert pi0.Smoother()(table["pvalue"]) == pytest.approx(scalars[name, "pi0_smoother"], abs=5e-5)
    bootstrap = pi0.Bootstrap()(table["pvalue"])
    assert bootstrap == pytest.approx(scalars[name, "pi0_bootstrap"], abs=1e-12)
    for quantity, subset, confidence in (
        ("all_conf95", pl.lit(True), 0.95),
        ("all_conf50", pl.lit(True), 0.5),
        ("p_le_001_conf95", pl.col("pvalue") <= 0.01, 0.95),
        ("odd_rows_conf95", pl.int_range(pl.len()) % 2 == 0, 0.95),
    ):
        found = table.with_columns(s=subset).fdr.bound(fdr.Simes(confidence=confidence), "s")
        assert found["true_min"].item() == scalars[name, f"simes_true_min_{quantity}"]


@tables
@ignore_data_warnings
def test_median_envelope_has_rs_kappa(reference, scalars, name):
    p = reference(name)["pvalue"].to_numpy()
    bound = np.floor((p + 0.5 / len(p)) / scalars[name, "mfdp_kappa_max"] + 1e-9)
    expected = np.minimum(bound, stats.rankdata(p, "max"))
    assert (fdr.MFDP()(p)["false_max"] == expected)[p <= 0.1].all()


def test_ones_explain_why_nothing_is_rejected(reference):
    with pytest.warns(fdr.FDRWarning, match="15 p-values of exactly 1"):
        assert not reference("microbiome").fdr.mfdp(name="x")["x_reject"].any()


def test_lindsey_equals_locfdr(reference, scalars):
    hiv = reference("hiv")
    scale = scalars["hiv", "locfdr_pi0_theoretical_poly7"]
    theoretical = np.minimum(1, scale * fdr.LocalFDR(pi0=1)(z=hiv["z"])["lfdr"])
    empirical = fdr.LocalFDR(null="empirical", basis="spline")(z=hiv["z"])
    for ours, column in (
        (theoretical, "lfdr_theoretical_poly7"),
        (empirical["lfdr"], "lfdr_default"),
    ):
        theirs = hiv[column].to_numpy()
        assert_allclose(ours[theirs < 1], theirs[theirs < 1], rtol=0, atol=0.01)
    assert empirical["pi0"][0] == pytest.approx(scalars["hiv", "locfdr_mle_pi0"], abs=2e-4)


def test_empirical_null_equals_locfdr(reference, scalars):
    from fdr_frames.procedures.local_fdr.empirical_null import empirical_null, quadrature

    z = np.sort(reference("hiv")["z"].to_numpy())
    fit = empirical_null(np.array([0, len(z)]), z, quadrature()).ravel()
    expected = [scalars["hiv", f"locfdr_mle_{part}"] for part in ("mean", "sd", "pi0")]
    assert_allclose(fit, expected, rtol=0, atol=2e-4)


def test_npmle_reaches_the_optimum(reference, scalars):
    z = reference("hiv")["z"].to_numpy()
    density = 0.01 * stats.norm.pdf(z) / fdr.LocalFDR("npmle", pi0=0.01)(z=z)["lfdr"]
    expected = scalars["hiv", "npmle_mean_loglik_grid300"]
    assert np.log(density).mean() == pytest.approx(expected, abs=1e-5)


def published_nudges(reference):
    return (
        reference("nudge")
        .with_columns(
            t=pl.col("cohens_d") / pl.col("variance_d").sqrt(), df=pl.col("n_comparison") - 2
        )
        .fdr.pvalues(t="t", df="df", alternative="greater")
        .fdr.selected("pvalue", below=0.025)
    )


@pytest.mark.parametrize(
    ("estimator", "cells"),
    [
        (lambda a: 1.0, [(99, 1), (115, 1), (129, 1)]),
        (lambda a: pi0.TwoStage(strict=False), [(115, 0.62), (129, 0.56), (162, 0.51)]),
        (lambda a: pi0.TwoStage(), [(115, 0.62), (129, 0.56), (131, 0.56)]),
        (lambda a: pi0.Storey(0.5), [(129, 0.28), (162, 0.28), (182, 0.28)]),
        (pi0.Storey, [(129, 0.40), (162, 0.36), (174, 0.33)]),
        (lambda a: pi0.LowestSlope(classic=True), [(129, 0.38), (162, 0.38), (162, 0.38)]),
        (lambda a: pi0.AdaptiveStorey(0.01), [(129, 0.38), (162, 0.35), (174, 0.33)]),
        (lambda a: pi0.AdaptiveStorey(0.1, 0.5), [(129, 0.29), (162, 0.29), (182, 0.29)]),
        (lambda a: pi0.AdaptiveStorey(0.1), [(129, 0.29), (162, 0.29), (182, 0.29)]),
    ],
)
def test_nudge_table(reference, estimator, cells):
    procedures = [fdr.SL(alpha, estimator(alpha)) for alpha in (0.1, 0.2, 0.3)]
    lines = published_nudges(reference).fdr.summary(*procedures, p="pvalue_selected")
    assert lines["tests"].to_list() == [261] * 3
    assert lines.select("rejections", pl.col("pi0").round(2)).rows() == cells


def test_nudge_bh(reference):
    line = published_nudges(reference).fdr.summary(fdr.BH(0.1, "storey"), p="pvalue_selected")
    assert line.select("rejections", pl.col("threshold").round(4)).row(0) == (202, 0.2696)
