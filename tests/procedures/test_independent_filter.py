import numpy as np
import polars as pl
import pytest
from scipy import stats
from statsmodels.nonparametric.smoothers_lowess import lowess
from strategies import assert_close

import fdr_frames as fdr


def by_definition(p, x, alpha):
    tested, theta = ~np.isnan(p), np.linspace((x == 0).mean(), 0.95, 50)
    cuts = np.quantile(x, theta)
    found = np.array(
        [(stats.false_discovery_control(p[tested & (x >= c)]) < alpha).sum() for c in cuts]
    )
    smooth = lowess(found, theta, frac=0.2, return_sorted=False)
    near_peak = found > smooth.max() - np.sqrt(np.mean((found - smooth)[found > 0] ** 2))
    cut = cuts[near_peak.argmax() if found.max() > 10 else 0]
    padj = np.full(len(p), np.nan)
    padj[tested & (x >= cut)] = stats.false_discovery_control(p[tested & (x >= cut)])
    return padj, cut


@pytest.mark.usefixtures("both_ways")
@pytest.mark.parametrize("seed", range(8))
def test_it_equals_its_definition(seed):
    rng = np.random.default_rng(seed)
    x = rng.poisson(rng.lognormal(2, 2, 3000)) / 7
    p = stats.norm.sf(rng.normal((rng.random(3000) < 0.03 * seed) * np.log1p(x) * 1.5))
    p[(x == 0) | (rng.random(3000) < 0.02)] = np.nan
    p[0], x[0] = 1e-9, 1.0
    padj, cut = by_definition(p, x, 0.1)
    result = pl.DataFrame({"p": p, "x": x}).fdr.independent_filter(covariate="x")
    assert_close(result["filter_padj"], padj)
    assert result["filter_threshold"].max() == pytest.approx(cut)


def test_a_tested_row_needs_its_covariate():
    with pytest.raises(fdr.FDRError, match="missing or infinite"):
        pl.DataFrame({"p": [0.1, 0.9], "x": [1, None]}).fdr.independent_filter(covariate="x")
