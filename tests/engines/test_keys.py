import datetime
from decimal import Decimal

import polars as pl
import pytest
from frames import run

import fdr_frames as fdr


@pytest.mark.parametrize(
    "key",
    [
        pl.Series([5, None, 5, -(2**62)]),
        pl.Series([-128, None, -128, 127], dtype=pl.Int8),
        pl.Series([2**64 - 1, None, 2**64 - 1, 0], dtype=pl.UInt64),
        pl.Series([0.0, None, -0.0, 0.5]),
        pl.Series([True, None, True, False]),
        pl.Series(["b", None, "b", "a"], dtype=pl.Enum(["unused", "a", "b"])),
        pl.Series(["b", None, "b", "a"], dtype=pl.Categorical),
        pl.Series([b"b", None, b"b", b""]),
        pl.Series([datetime.date(2020, 1, d) if d else None for d in (1, 0, 1, 2)]),
        pl.Series([Decimal(1), None, Decimal(1), Decimal(2)]),
        pl.Series([[1, 2], None, [1, 2], [1]]),
        pl.Series([{"a": 1}, None, {"a": 1}, {"a": 2}]),
    ],
    ids=lambda key: str(key.dtype),
)
def test_keys_of_any_dtype(engine, key):
    frame = pl.DataFrame({"k": key, "p": [0.01, 0.02, 0.04, 0.03]})
    result = run(engine, fdr.annotate, frame, fdr.BH(), by="k")
    assert result["bh_padj"].to_list() == [0.02, 0.02, 0.04, 0.03]
    assert run(engine, fdr.summary, frame, fdr.BH(), by="k")["tests"].to_list() == [2, 1, 1]


def test_two_keys_in_order_of_first_appearance(engine):
    frame = pl.DataFrame({"a": [2, 1, 2, 2], "b": ["y", "x", None, "y"], "p": [0.1] * 4})
    lines = run(engine, fdr.summary, frame, fdr.BH(), by=["a", "b"])
    assert lines.select("a", "b", "tests").rows() == [(2, "y", 2), (1, "x", 1), (2, None, 1)]
