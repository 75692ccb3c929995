import math

import numpy as np
import polars as pl
import pytest
from frames import run
from scipy import stats
from strategies import assert_close

import fdr_frames as fdr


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


def test_ln_wald_and_f(engine):
    frame = pl.DataFrame({"b": [9.0, 0.5, None], "se": [0.3, 2, 0], "ln": [-700, 0, None], "d": 7})
    z = np.array([30, 0.25, np.nan])
    for keywords, expected in (
        ({"ln": "ln"}, [math.exp(-700), 1, None]),
        ({"beta": "b", "se": "se"}, 2 * stats.norm.sf(z)),
        ({"beta": "b", "se": "se", "df": "d", "alternative": "less"}, stats.t.cdf(z, 7)),
        ({"f": "b", "df": (2, "d")}, stats.f.sf([9, 0.5, np.nan], 2, 7)),
    ):
        assert_close(run(engine, fdr.pvalues, frame, **keywords)["pvalue"], expected)


@pytest.mark.parametrize(
    ("keywords", "message"),
    [
        ({"beta": "x"}, "go together"),
        ({"beta": "x", "se": "zero"}, "standard error"),
        ({"f": "x", "df": 3}, "a pair"),
        ({"t": "x", "df": (3, 4)}, "one number"),
        ({"ln": "x"}, "cannot be positive"),
        ({"f": "x", "df": (3, 4), "alternative": "less"}, "does not apply"),
    ],
)
def test_misuse(keywords, message):
    with pytest.raises(fdr.FDRError, match=message):
        pl.DataFrame({"x": [2.0], "zero": [0]}).fdr.pvalues(**keywords)
