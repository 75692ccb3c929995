"""On large polars frames, an output that is the same in every row is stored as one number."""

import numpy as np
import polars as pl
import pytest
from polars.testing import assert_frame_equal

import fdr_frames as fdr


@pytest.mark.parametrize("procedure", [fdr.BH(), fdr.BH(pi0="storey"), fdr.SL(pi0=0.8)], ids=repr)
@pytest.mark.parametrize("by", [None, "g"])
@pytest.mark.parametrize("last", [0.5, None])
def test_large_frames_equal_pandas(procedure, by, last):
    rng = np.random.default_rng(0)
    frame = pl.DataFrame({"p": [*rng.random(70_000) ** 2, last], "g": rng.integers(3, size=70_001)})
    expected = pl.from_pandas(fdr.annotate(frame.to_pandas(), procedure, by=by))
    result = fdr.annotate(frame, procedure, by=by)
    assert_frame_equal(result, expected)
    assert_frame_equal(fdr.annotate(result, procedure, "p", by=by), expected)
    assert_frame_equal(fdr.annotate(frame.lazy(), procedure, by=by).collect(), expected)
