import polars as pl
from frames import run
from strategies import assert_close

import fdr_frames as fdr


def test_interval_fdp(engine):
    frame = pl.DataFrame(
        {"g": [1] * 8 + [2], "p": [0.0, 0.01, 0.05, 0.1, 0.1, 0.4, 0.45, 0.9, None]}
    )
    lines = run(engine, fdr.interval_fdp, frame, [0, 0.1, 0.3, 1], by="g")
    assert lines.columns == ["g", "lower", "upper", "tests", "fdp"]
    assert lines["tests"].to_list() == [5, 0, 3, 0, 0, 0]
    assert_close(lines["fdp"], [4 * 0.1 / 5, None, 4 * 0.7 / 3, None, None, None])
