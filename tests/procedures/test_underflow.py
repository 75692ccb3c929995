"""P-values too small for a float, against exact arithmetic."""

import math
from fractions import Fraction

import definitions as slow
import numpy as np
import polars as pl
import pytest
from frames import run
from hypothesis import given, settings
from hypothesis import strategies as st
from strategies import ignore_data_warnings

import fdr_frames as fdr

pytestmark = [ignore_data_warnings, pytest.mark.usefixtures("both_ways")]
# Near ties, on both sides of where floats end and of where two windows meet.
DEPTH = st.tuples(
    st.sampled_from([0, 1, 199, 249, 250, 299, 307, 323, 349, 399, 449, 900]),
    st.sampled_from([1, 1.1, 1.5, 2, 9, 12]),
)
FAMILIES = st.lists(st.lists(DEPTH, min_size=1, max_size=6), min_size=1, max_size=3)


def pvalue(depth):
    return 1 / (Fraction(10) ** depth[0] * Fraction(str(depth[1])))


def neglog10(value):
    value = Fraction(value)
    return math.log10(value.denominator) - math.log10(value.numerator)


def table(families):
    rows = [(g, neglog10(pvalue(d))) for g, family in enumerate(families) for d in family]
    return pl.DataFrame(rows, {"g": pl.Int8, "x": pl.Float64}, orient="row")


def sidak(p, total, steps):
    adjusted = {x: 1 - (1 - x) ** (total - steps * sum(y < x for y in p)) for x in p}
    return [max(adjusted[y] for y in p if y <= x) for x in p]


def test_the_example(engine):
    frame = pl.DataFrame({"LOG10P": [500, 400, 2, None]})
    result = run(engine, fdr.annotate, frame, fdr.BH(), neglog10="LOG10P")
    assert result.columns[1:] == ["bh_reject", "bh_padj", "bh_pi0", "bh_neglog10_padj"]
    assert result["bh_neglog10_padj"].round(2).to_list() == [499.52, 399.82, 2, None]
    found = run(engine, fdr.discoveries, frame, fdr.BH(), neglog10="LOG10P")
    assert found["bh_neglog10_padj"].equals(result["bh_neglog10_padj"][:3])


@pytest.mark.parametrize(
    "method", ["bh", "BY", "bonferroni", "holm", "hochberg", "hommel", "sidak", "holm-sidak"]
)
@settings(max_examples=40)
@given(families=FAMILIES, n_tests=st.sampled_from([None, 7]))
def test_every_correction(method, families, n_tests):
    procedure = fdr.BH(n_tests=n_tests) if method == "bh" else fdr.Adjust(method, n_tests=n_tests)
    expected = []
    for family in families:
        p = [pvalue(depth) for depth in family] + [Fraction(1)] * ((n_tests or 0) - len(family))
        if "sidak" in method:
            padj = sidak(p, len(p), method != "sidak")
        else:
            padj = slow.step_up(p) if method == "bh" else slow.adjust(p, method)
        expected += map(neglog10, padj[: len(family)])
    result = table(families).fdr.annotate(procedure, neglog10="x", by="g", name="y")
    np.testing.assert_allclose(result["y_neglog10_padj"], expected, rtol=0, atol=1e-11)


@given(family=st.lists(DEPTH, min_size=1, max_size=6))
def test_weights_and_an_estimated_pi0(family):
    p, w = list(map(pvalue, family)), list(range(1, len(family) + 1))
    frame = table([family]).with_columns(w=pl.Series(w))
    ratios = [x * Fraction(sum(w), len(w)) / y for x, y in zip(p, w, strict=True)]
    for keywords, padj in (
        ({"weights": "w", "pi0": 0.5}, slow.step_up(ratios, Fraction(1, 2), cap=10**9)),
        ({"pi0": fdr.pi0.Storey(0.3)}, slow.step_up(p, slow.storey(p, Fraction(3, 10)))),
    ):
        result = frame.fdr.bh(neglog10="x", **keywords)["bh_neglog10_padj"]
        np.testing.assert_allclose(result, list(map(neglog10, padj)), rtol=0, atol=1e-11)


def test_infinity_series_and_the_other_verbs(leukemia):
    result = pl.Series([np.inf, 1e20, 500]).fdr.bh(neglog10=True)["bh_neglog10_padj"]
    assert result.to_list() == [np.inf, 1e20, 500]
    frame = leukemia.with_columns(pl.col("pvalue").log10().neg())
    assert frame.fdr.summary(fdr.BH(), neglog10="pvalue", by="contrast")["rejections"].sum() == 3607
    assert frame.fdr.sl(neglog10="pvalue").columns == leukemia.fdr.sl().columns
    with pytest.raises(fdr.FDRError, match="cannot be negative"):
        frame.fdr.bh(neglog10="t")
    with pytest.raises(fdr.FDRError, match="not both"):
        frame.fdr.bh("pvalue", neglog10="pvalue")
