import numpy as np
import polars as pl
import pytest
from frames import run
from scipy import stats
from strategies import assert_close

import fdr_frames as fdr
from fdr_frames import simulate as sim
from fdr_frames._procedures.ihw import model
from validation import other_columns

either_pi0 = pytest.mark.parametrize("pi0", [1, "storey"])


def table(rows=3000, seed=0):
    scenario = sim.covariate(
        sim.gaussian([0] * (rows - rows // 10) + [2.5] * (rows // 10)), strength=1.5
    )
    return sim.sample(scenario, seed=seed).rename({"covariate": "x"})


@pytest.mark.usefixtures("both_ways")
@either_pi0
def test_it_is_weighted_bh_on_the_weights_that_it_shows(pi0):
    result = table(1200).fdr.ihw(covariate="x", pi0=pi0)
    ratios = np.minimum(1, result["pvalue"] / result["ihw_weight"])
    found = result["ihw_reject"].to_numpy()
    assert found.sum() > result.fdr.bh()["bh_reject"].sum()
    assert_close(result["ihw_padj"].filter(found), stats.false_discovery_control(ratios)[found])
    assert pi0 != 1 or result["ihw_weight"].mean() == pytest.approx(1)


@either_pi0
@pytest.mark.parametrize("folds", [None, "block"])
def test_setting_a_rejected_pvalue_to_zero_changes_no_weight(pi0, folds):
    frame = table().with_columns(block=pl.int_range(pl.len()) % 13)
    procedure = fdr.IHW(0.1, covariate="x", pi0=pi0, folds=folds)
    result = frame.fdr.annotate(procedure)
    for row in result.with_row_index().filter("ihw_reject").sort("pvalue")["index"].reverse()[::5]:
        changed = frame.with_columns(frame["pvalue"].clone().scatter(row, 0.0))
        assert changed.fdr.annotate(procedure)["ihw_weight"].equals(result["ihw_weight"])


@either_pi0
def test_small_families_and_one_bin_are_plain_bh(pi0):
    for frame in (table(399), table().with_columns(x=7)):
        expected = frame.fdr.bh(pi0=pi0)
        ours = frame.fdr.ihw(covariate="x", pi0=pi0)
        small = expected["bh_padj"] < 0.3
        assert_close(ours["ihw_padj"].filter(small), expected["bh_padj"].filter(small))
        assert_close(ours["ihw_weight"], 1 / expected["bh_pi0"])


def test_only_the_order_of_the_covariate_matters_and_not_that_of_the_rows():
    frame = table().with_columns(pl.col("x").round(1))
    expected = frame.fdr.ihw(covariate="x")["ihw_weight"]
    for changed in (pl.col("x").exp() * 1e200, pl.col("x").rank("dense") - 30.0):
        assert frame.with_columns(changed).fdr.ihw(covariate="x")["ihw_weight"].equals(expected)
    assert frame.reverse().fdr.ihw(covariate="x")["ihw_weight"].reverse().equals(expected)
    assert not frame.fdr.ihw(covariate="x", seed=1)["ihw_weight"].equals(expected)


def test_categories_missing_values_and_blocks_on_every_engine(any_engine):
    frame = table().with_columns(
        x=pl.when(pl.col("x") > 1.5).then(pl.lit("high")).when(pl.col("x") > 0).then(pl.lit("mid")),
        chrom=pl.format("chr{}", pl.int_range(pl.len()) % 22),
    )
    procedure = fdr.IHW(covariate="x", folds="chrom")
    result = run(any_engine, fdr.annotate, frame, procedure, by="replicate")
    assert result.equals(frame.reverse().fdr.annotate(procedure).reverse())
    weights = dict(result.group_by("x").agg(pl.mean("ihw_weight")).rows())
    assert weights["high"] > weights["mid"] > weights[None]
    assert result.group_by("chrom", "x").agg(pl.n_unique("ihw_weight"))["ihw_weight"].max() == 1


@pytest.mark.parametrize("ordered", [0, 3, 4])
def test_the_penalty_is_its_formula(ordered):
    theta = np.random.default_rng(0).normal(size=8)

    def roughness(x):
        return ordered * (np.diff(x[:ordered]) ** 2).sum() + ((x[ordered:] - x.mean()) ** 2).sum()

    eta, zeta = theta[::2], theta[1::2]
    expected = (
        7 * (roughness(eta) + 10 * roughness(zeta)) + (eta**2).mean() / 9 + 4 * (zeta**2).mean()
    )
    lower = model._penalty(7.0, ordered, 4)
    assert theta @ (lower + np.tril(lower, -1).T) @ theta == pytest.approx(expected)


@pytest.mark.parametrize("verb", ["ihw", "independent_filter"])
@pytest.mark.parametrize(
    "made", [pl.col("t"), pl.col("t").abs(), pl.col("pvalue").log(), pl.col("log_fc")], ids=str
)
def test_a_covariate_made_from_the_test_warns(leukemia, verb, made):
    with pytest.warns(fdr.FDRWarning, match="covariate follows the p-values in 4 families"):
        getattr(leukemia.with_columns(x=made).fdr, verb)(covariate="x", by="contrast")


def test_misuse():
    with pytest.warns(fdr.FDRWarning, match="single block"):
        table().fdr.ihw(covariate="x", folds="replicate")
    with pytest.raises(fdr.FDRError, match="As categories, it has over 200"):
        table().with_columns(pl.format("<{}", "x").alias("x")).fdr.ihw(covariate="x")
    with pytest.raises(fdr.FDRError, match="1 or 'storey'"):
        fdr.IHW(covariate="x", pi0=0.5)
    with pytest.raises(fdr.FDRError, match=r"IHW\(covariate="):
        table().fdr.summary("ihw")


def test_it_finds_as_many_as_r(reference_folder):
    claims = list(other_columns.ihw_against_r(reference_folder))
    assert len(claims) == 20
    assert [claim for claim in claims if not claim.holds] == []
