import polars as pl
import pytest
from frames import run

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
