import math

import numpy as np
import polars as pl
from frames import run
from scipy import stats
from strategies import assert_close

import fdr_frames as fdr


def test_selected(engine):
    result = run(engine, fdr.selected, pl.DataFrame({"p": [0.01, 0.04, None]}), below=0.04)
    assert result["pvalue_selected"].to_list() == [0.25, None, None]


def test_jitter_is_uniform_and_depends_on_seed_and_position(engine):
    p = np.random.default_rng(5).integers(1, 8, 20_000) / 7
    frame = pl.DataFrame({"p": p.round(6)})
    result = run(engine, fdr.jitter, frame, grid=7, seed=5)["pvalue_jittered"]
    assert (np.ceil(result.to_numpy() * 7) / 7 == p).all()
    assert stats.kstest(result, "uniform").pvalue > 0.01
    assert (
        frame.lazy()
        .fdr.jitter(grid=7, seed=5)
        .tail(9)
        .collect()["pvalue_jittered"]
        .equals(result.tail(9))
    )
    assert not frame.fdr.jitter(grid=7, seed=6)["pvalue_jittered"].equals(result)


def test_sellke(engine):
    frame = pl.DataFrame({"g": [1, 1, 1, 1, 2], "p": [0.0, 0.05, 0.4, None, 0.01]})

    def bound(p, pi0):
        x = -p * math.log(p)
        return x / (x + (1 - pi0) / (math.e * pi0))

    fixed = run(engine, fdr.sellke, frame)["sellke_lfdr"]
    assert_close(fixed, [0, bound(0.05, 0.5), 0.5, None, bound(0.01, 0.5)])
    estimated = run(engine, fdr.sellke, frame, pi0="storey", by="g")["sellke_lfdr"]
    assert_close(estimated, [0, bound(0.05, 2 / 3), 2 / 3, None, 1])
