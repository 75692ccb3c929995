import numpy as np
import polars as pl
import pytest
from frames import run

import fdr_frames as fdr


def own_storey(p):
    assert (np.diff(p) >= 0).all()
    share = (1 + (p > 0.5).sum()) / (len(p) / 2)
    p[:] = 0  # Which must not reach the procedure.
    return share


def test_a_function_equals_the_estimator_that_it_spells(any_engine, leukemia):
    frame = leukemia[::20]
    ours = run(any_engine, fdr.annotate, frame, fdr.BH(pi0=own_storey), by="contrast")
    assert ours.equals(frame.fdr.bh(pi0="storey", by="contrast"))


def test_it_runs_in_the_lab_and_is_shown_by_name():
    scenario = fdr.simulate.gaussian([0] * 15 + [3] * 5)
    result = fdr.simulate.run(
        scenario, fdr.BH(pi0=own_storey), fdr.BH(pi0="storey"), reps=50, seed=0
    )
    assert result["procedure"][0] == "BH(alpha=0.05, pi0=own_storey)"
    assert result.row(0)[1:] == result.row(1)[1:]


@pytest.mark.parametrize("nonsense", [np.nan, -0.1, 0, np.inf, None, "0.5", True, np.ones(2)])
def test_nonsense_names_the_family(nonsense):
    frame = pl.DataFrame({"g": ["a", "b", "b"], "p": [0.1, 0.2, 0.9]})
    with pytest.raises(fdr.FDRError, match=r"`pi0` must return one number.*g='b'"):
        frame.fdr.sl(pi0=lambda p: nonsense if len(p) == 2 else 1, by="g")
    with pytest.raises(ZeroDivisionError, match="g='a'"):
        frame.fdr.sl(pi0=lambda p: 1 / 0, by="g")
