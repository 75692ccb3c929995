import polars as pl
import pytest

import fdr_frames as fdr


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda f: f.fdr.summary(fdr.LocalFDR()), "only estimates"),
        (lambda f: f.fdr.discoveries(fdr.LocalFDR()), "only estimates"),
        (lambda f: f.fdr.summary(fdr.BH(), by="level"), "two columns 'level'"),
        (lambda f: f.fdr.hierarchical(), "`by`"),
        (lambda f: f.fdr.bound(fdr.BH(), "level"), "needs an envelope"),
        (lambda f: f.fdr.bound(fdr.MFDP(thresholds=(0, 0.5)), "level"), "below 0.5"),
        (lambda f: f.fdr.interval_fdp([0.2, 0.1]), "increasing"),
        (lambda f: f.fdr.pvalues(), "exactly one"),
        (lambda f: f.fdr.pvalues(t="p"), "needs `df`"),
        (lambda f: f.fdr.pvalues(z="p", df=3), "takes no `df`"),
        (lambda f: f.fdr.pvalues(t="p", df="level"), "degrees of freedom"),
        (lambda f: f.fdr.pvalues(neglog10="level"), "negative"),
        (lambda f: f.fdr.pvalues(z="p", alternative="both"), "greater"),
        (lambda f: f.fdr.pvalues(z="p", name="p"), "which this call reads"),
        (lambda f: f.fdr.jitter(grid=10, seed=0), "off the grid"),
        (lambda f: f.fdr.jitter(grid=4, seed=None), "seed"),
        (lambda f: f.fdr.selected(below=0), "below"),
        (lambda f: f.fdr.conformal("p", "level"), "boolean"),
        (lambda f: f.fdr.conformal("p", []), "no scores"),
    ],
)
def test_misuse(call, message):
    with pytest.raises(fdr.FDRError, match=message):
        call(pl.DataFrame({"p": [0.25], "level": [-1]}))
