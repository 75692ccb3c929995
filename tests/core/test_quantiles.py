import numpy as np
from scipy.special import ndtri

from fdr_frames._core.quantiles import STEPS, normal_quantiles


def test_normal_quantiles_against_scipy(both_ways):
    midway = (np.arange(STEPS) + 0.5) / STEPS
    ends = [0, 5e-324, 1e-300, 0.01, 0.5 - 1e-16, 0.5, 0.99, 1, np.nan, -np.inf]
    p = np.concatenate([midway, np.random.default_rng(0).random(20_000), ends])
    np.testing.assert_allclose(normal_quantiles(p), ndtri(p), rtol=3e-15)
