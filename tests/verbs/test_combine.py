import definitions as slow
import numpy as np
import polars as pl
import pytest
from frames import run
from scipy import stats
from strategies import assert_close, mixture

import fdr_frames as fdr

METHODS = ["simes", "bonferroni", "fisher", "stouffer", "cauchy"]
DEFINITIONS = {
    "simes": lambda p, w: slow.simes(list(p)),
    "bonferroni": lambda p, w: min(1, len(p) * min(p)),
    "fisher": lambda p, w: stats.combine_pvalues(p, "fisher").pvalue,
    "stouffer": lambda p, w: stats.combine_pvalues(p, "stouffer", w).pvalue,
    "cauchy": lambda p, w: np.arctan2(1, np.average(1 / np.tan(np.pi * p), weights=w)) / np.pi,
}


def one(p, method, **keywords):
    return pl.DataFrame({"p": p, "g": 0}).fdr.combine(by="g", method=method, **keywords)["pvalue"]


@pytest.mark.usefixtures("both_ways")
@pytest.mark.parametrize(
    ("method", "weights"), [*((m, None) for m in METHODS), ("stouffer", "w"), ("cauchy", "w")]
)
def test_each_method_on_every_engine(any_engine, method, weights):
    rng = np.random.default_rng(0)
    frame = pl.DataFrame({"g": rng.integers(0, 9, 90), "p": mixture(rng, 90), "w": rng.random(90)})
    frame = frame.with_columns(p=pl.when(pl.col("g") != 3, pl.col("w") > 0.1).then("p"))
    result = run(any_engine, fdr.combine, frame, by="g", method=method, weights=weights)
    families = [each.drop_nulls() for each in frame.partition_by("g", maintain_order=True)]
    assert result.columns == ["g", "tests", "pvalue"]
    assert result["tests"].to_list() == [each.height for each in families]
    expected = [
        DEFINITIONS[method](f["p"].to_numpy(), weights and f["w"].to_numpy()) if f.height else None
        for f in families
    ]
    assert_close(result["pvalue"], expected, rtol=1e-10)


@pytest.mark.parametrize("method", METHODS)
def test_the_ends(method):
    assert_close(one([1e-300], method), [1e-300])
    assert one([0.0, 0.9], method).item() == 0
    assert one([1.0, 1.0], method).item() == 1


def test_tiny_values_and_ones_in_the_cauchy_test():
    assert_close(one([1e-300, 0.5, 0.9], "cauchy"), [3e-300])
    assert_close(one([1e-308] * 20 + [0.9] * 5, "cauchy") * 1e300, [1.25e-8])
    for method in ("stouffer", "cauchy"):
        with pytest.warns(fdr.FDRWarning, match="exactly 1"):
            assert_close(one([1e-9, 1.0], method), one([1e-9, 0.75], method))


@pytest.mark.parametrize(
    ("method", "rho"), [*((m, 0) for m in METHODS), ("simes", 0.6), ("bonferroni", 0.6)]
)
def test_the_level_holds(method, rho):
    scenario = fdr.simulate.gaussian([0] * 10, rho, alternative="two-sided")
    rows = fdr.simulate.sample(scenario, reps=40_000, seed=1)
    p = rows.fdr.combine(by="replicate", method=method)["pvalue"]
    for level in (0.05, 0.005):
        assert (p <= level).mean() <= level + 3.5 * (level / len(p)) ** 0.5


def test_cauchy_nears_its_level_in_the_tail_under_dependence():
    rows = fdr.simulate.sample(fdr.simulate.gaussian([0] * 10, 0.6), reps=400_000, seed=1)
    p = rows.fdr.combine(by="replicate", method="cauchy")["pvalue"]
    assert (p <= 0.001).mean() == pytest.approx(0.001, rel=0.3)


def test_misuse():
    with pytest.raises(fdr.FDRError, match="take `weights`"):
        one([0.5], "fisher", weights="g")
    with pytest.raises(fdr.FDRError, match="Every weight is 0"):
        one([0.5], "cauchy", weights="g")
    with pytest.warns(fdr.FDRWarning, match="filtered"):
        one([0.01] * 30, "simes")
