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
