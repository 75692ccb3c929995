import numpy as np
import polars as pl
import pytest
from frames import run

import fdr_frames as fdr


def test_a_filtered_table_warns_once(engine, leukemia):
    top = leukemia.filter(pl.col("pvalue") < 0.05)
    with pytest.warns(fdr.FDRWarning, match=r"4 families.*T_vs_B.*filtered") as caught:
        lines = run(engine, fdr.summary, top, fdr.BH(), fdr.SL(), by="contrast")
    assert sum(issubclass(w.category, fdr.FDRWarning) for w in caught) == 1
    assert lines["rejections"][-2] == 373
    honest = run(engine, fdr.summary, top, fdr.BH(n_tests=12625), by="contrast")
    assert honest["rejections"][-1] == 13


@pytest.mark.parametrize("procedure", [fdr.MFDP(), fdr.Adjust(), fdr.LocalFDR(), fdr.Simes()])
def test_the_warning_starts_at_thirty_tests_and_points_at_the_caller(procedure):
    procedure(np.full(29, 0.5))
    with pytest.warns(fdr.FDRWarning, match="filtered") as caught:
        procedure(np.full(30, 0.5))
    assert caught[0].filename == __file__
