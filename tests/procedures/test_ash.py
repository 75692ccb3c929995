import numpy as np
import polars as pl
import pytest
from scipy import optimize, stats

import fdr_frames as fdr


@pytest.mark.usefixtures("both_ways")
@pytest.mark.parametrize("signal", [0, 0.5])
@pytest.mark.filterwarnings("ignore:Values in x were outside bounds")  # Older scipy says so.
def test_it_equals_a_general_optimiser(signal):
    rng = np.random.default_rng(0)
    s = rng.uniform(0.5, 1, 150)
    b = rng.normal(rng.normal(0, 3, 150) * (rng.random(150) < signal), s)
    widest = 2 * np.sqrt((b**2 - s**2).max())
    steps = np.ceil(2 * np.log2(widest / (s.min() / 10)))
    sigma = np.append(0, widest * 2 ** (-np.arange(steps + 1) / 2))
    densities = stats.norm.pdf(b[:, None], 0, np.hypot(s[:, None], sigma))

    def loss(w):
        f = densities @ w
        gradient = (densities.T @ (1 / f) + 9 * (sigma == 0) / w[0]) / 159
        return w.sum() - (np.log(f).sum() + 9 * np.log(w[0])) / 159, 1 - gradient

    start, bounds = np.full(len(sigma), 0.05), [(1e-14, 1)] * len(sigma)
    w = optimize.minimize(loss, start, jac=True, method="SLSQP", bounds=bounds, tol=1e-15).x
    chances = densities * w / (densities @ w)[:, None]
    kept = sigma**2 / (sigma**2 + s[:, None] ** 2)
    mean = (chances * kept).sum(axis=1) * b
    second = (chances * (kept * s[:, None] ** 2 + (kept * b[:, None]) ** 2)).sum(axis=1)
    lfsr = chances[:, 0] + (chances * stats.norm.cdf(-np.abs(b / s)[:, None] * kept**0.5))[
        :, 1:
    ].sum(axis=1)
    expected = {
        "padj": [lfsr[lfsr <= each].mean() for each in lfsr],
        "lfdr": chances[:, 0],
        "lfsr": lfsr,
        "mean": mean,
        "sd": np.sqrt(second - mean**2),
        "pi0": w[0],
    }
    result = fdr.Ash(beta="b", se="s")(b=b, s=s)
    for name, values in expected.items():
        np.testing.assert_allclose(result[name], values, atol=1e-4)


def test_huge_effects_and_other_units():
    rng = np.random.default_rng(1)
    frame = pl.DataFrame({"b": np.append(rng.normal(0, 2, 30_000), [4000, -90]), "s": 1.0})
    result = frame.fdr.ash(beta="b", se="s")
    assert result["ash_mean"][-2:].to_list() == pytest.approx([4000, -90], rel=1e-3)
    scaled = (frame * 2.0**-30).fdr.ash(beta="b", se="s")
    np.testing.assert_allclose(scaled["ash_lfsr"], result["ash_lfsr"], atol=1e-6)


@pytest.mark.parametrize(("b", "s"), [(1.0, 0.0), (1.0, -1.0), (1.0, np.inf), (np.inf, 1.0)])
def test_bad_values(b, s):
    with pytest.raises(fdr.FDRError, match=r"standard error|infinite"):
        pl.DataFrame({"b": [0.5, b], "s": [1, s]}, strict=False).fdr.ash(beta="b", se="s")


def test_it_takes_no_pvalues(leukemia):
    with pytest.raises(fdr.FDRError, match="makes its own p-values"):
        leukemia.fdr.annotate(fdr.Ash(beta="log_fc", se="df"), "pvalue")
