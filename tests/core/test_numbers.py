import datetime
from decimal import Decimal

import numpy as np
import polars as pl
import pytest
from frames import run

import fdr_frames as fdr


@pytest.mark.parametrize("missing", [None, float("nan")])
def test_missing_values_are_not_tests(engine, missing):
    result = run(engine, fdr.annotate, pl.DataFrame({"p": [0.01, missing, 0.04]}), fdr.BH())
    assert result.drop("p").rows() == [(True, 0.02, 1.0), (False, None, None), (True, 0.04, 1.0)]


def test_rounding_above_one_is_read_as_one(engine):
    frame = pl.DataFrame({"p": [1.0000000000000002, -0.0]})
    result = run(engine, fdr.annotate, frame, fdr.BH())
    assert result["bh_padj"].to_list() == [1, 0]
    assert result["p"][0] > 1


@pytest.mark.parametrize(
    ("bad", "cause"),
    [
        (5.0, "percent"),
        (250.0, "log10"),
        (-1.0, "statistics"),
        (np.inf, "infinite"),
        (1.001, "log10"),
    ],
)
def test_values_out_of_range(engine, bad, cause):
    frame = pl.DataFrame({"P.Value": [0.1, bad, 0.2, bad]})
    with pytest.raises(fdr.FDRError, match=rf"'P.Value' has 2 values.* {bad}, in row 1.*{cause}"):
        run(engine, fdr.annotate, frame, fdr.SL())


@pytest.mark.parametrize(
    "column",
    [
        pl.Series([0.25, None, 1], dtype=pl.Float32),
        pl.Series([Decimal("0.25"), None, Decimal("1.00")]),
        pl.Series([" 2.5e-1", None, "1"]),
        pl.Series(["0.25", "NA", "1"], dtype=pl.Categorical),
    ],
    ids=lambda column: str(column.dtype),
)
def test_other_dtypes(engine, column):
    result = run(engine, fdr.annotate, pl.DataFrame({"p": column}), fdr.BH())
    assert result["bh_padj"].to_list() == [0.5, None, 1]


@pytest.mark.parametrize(
    ("values", "message"),
    [
        (["0.2", "<0.001"], "'<0.001', in row 1.*exact values"),
        (["5%"], "percent"),
        ([True], "must hold numbers"),
        ([datetime.datetime(2020, 1, 1)], "must hold numbers"),
    ],
)
def test_columns_that_are_not_numbers(engine, values, message):
    with pytest.raises(fdr.FDRError, match=message):
        run(engine, fdr.annotate, pl.DataFrame({"p": values}), fdr.BH())


def test_rounding_in_float32_and_below_zero(engine):
    frame = pl.DataFrame({"p": pl.Series([1.0000001, -2.2e-16], dtype=pl.Float32)})
    assert run(engine, fdr.annotate, frame, fdr.BH())["bh_padj"].to_list() == [1, 0]
    assert run(engine, fdr.discoveries, frame, fdr.SL())["sl_padj"].to_list() == [0]
    with pytest.raises(fdr.FDRError, match="outside"):
        fdr.BH()([-1e-9])
