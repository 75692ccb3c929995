"""The volcano, Manhattan and Q-Q plots, as a reader of a paper would check them."""

from itertools import combinations

import matplotlib.pyplot as plt
import numpy as np
import polars as pl
import pytest
from matplotlib.text import Annotation

import fdr_frames as fdr

DE = fdr.datasets.leukemia("pandas").query("contrast == 'T_vs_B'").set_index("probe")
COLUMN = (3.4, 3.2)


@pytest.fixture(autouse=True)
def _close():
    yield
    plt.close("all")


def caption(ax):
    return " ".join(t.get_text() for t in ax.texts if isinstance(t, Annotation)).replace("\n", " ")


def labels(ax):
    return [t for t in ax.texts if not isinstance(t, Annotation)]


def line(ax, label):
    (found,) = [each for each in ax.lines if each.get_label() == label]
    return found


def test_up_and_down_are_counted_and_drawn_apart():
    hits = DE.fdr.bh().query("bh_reject")
    (ax,) = DE.fdr.plot.volcano("log_fc", min_effect=1).axes
    assert f"{(hits.log_fc < 0).sum():,} down, {(hits.log_fc > 0).sum():,} up" in caption(ax)
    assert f"{(hits.log_fc.abs() > 1).sum()} estimated beyond ±1" in caption(ax)
    assert line(ax, "down").get_xdata().max() < 0 < line(ax, "up").get_xdata().min()
    assert line(ax, "last discovery").get_ydata()[0] == pytest.approx(-np.log10(hits.pvalue.max()))
    assert ax.get_title() == ""


@pytest.mark.parametrize("envelope", [fdr.Simes(0.3), fdr.KatsevichRamdas(0.3), fdr.MFDP(0.1)])
def test_the_captions_bound_is_that_of_bound(envelope):
    result = DE.fdr.annotate(envelope, name="own")
    box = result.own_reject & (result.log_fc.abs() > 0.2)
    (ax,) = DE.fdr.plot.volcano("log_fc", envelope, min_effect=0.2).axes
    assert f"at least {result.fdr.bound(type(envelope)(), box).true_min[0]:,} have" in caption(ax)


@pytest.mark.parametrize("is_asked", [False, True])
def test_labels_cover_nothing(is_asked):
    asked = [*DE.pvalue.nsmallest(4).index, *DE.index[:4]] if is_asked else None
    figure = DE.fdr.plot.volcano("log_fc", label="probe", highlight=asked, figsize=COLUMN)
    figure.draw_without_rendering()
    (ax,) = figure.axes
    boxes = [text.get_window_extent() for text in labels(ax)]
    dots = np.vstack([each.get_xydata() for each in ax.lines if each.get_marker() == "."])
    assert len(boxes) >= 5
    assert not is_asked or {text.get_text() for text in labels(ax)} == set(asked)
    assert not any(a.overlaps(b) for a, b in combinations(boxes, 2))
    assert not any(box.count_contains(ax.transData.transform(dots)) for box in boxes)
    assert all(box.x0 >= 0 and box.x1 <= figure.bbox.x1 for box in boxes)


def test_a_gene_that_cannot_be_labelled_is_an_error():
    with pytest.raises(fdr.FDRError, match=r"\['TP53'\].*does not hold"):
        DE.fdr.plot.volcano("log_fc", highlight=["1000_at", "TP53"])
    with pytest.raises(fdr.FDRError, match="without a p-value"):
        DE.assign(pvalue=DE.pvalue.iloc[1:]).fdr.plot.volcano("log_fc", highlight="1000_at")
    with pytest.raises(fdr.FDRError, match='label="gene"'):
        pl.from_pandas(DE).fdr.plot.volcano("log_fc", highlight=["1000_at"])


def test_extreme_effects_do_not_squash_the_rest():
    table = DE.copy()
    table.iloc[:3, table.columns.get_loc("log_fc")] = [300, -30, np.inf]
    (ax,) = table.fdr.plot.volcano("log_fc").axes
    assert ax.get_xlim()[1] < 6
    assert sum(len(each.get_xdata()) for each in ax.lines if each.get_marker() in ".<>^") == len(DE)


def test_a_clump_of_unexpressed_genes_does_not_either():
    table = DE.assign(log_fc=DE.log_fc.where(np.arange(len(DE)) % 5 > 0, -28 - DE.log_fc))
    assert table.fdr.plot.volcano("log_fc").axes[0].get_xlim()[1] < 8


def _gwas():
    names = ["chr10", "chrX", "chr2", "chr1", "chrM"]
    p = np.append(1e-200, np.random.default_rng(0).random(4999))
    return pl.DataFrame({"CHR": np.repeat(names, 1000), "BP": np.arange(5000) % 1000, "P": p})


def test_manhattan():
    table = _gwas().with_columns(id=pl.format("v{}", pl.int_range(5000)))
    (ax,) = table.fdr.plot.manhattan("CHR", "BP", label="id").axes
    assert [tick.get_text() for tick in ax.get_xticklabels()] == ["1", "2", "10", "X", "M"]
    ((x, y),) = line(ax, "BH at 0.05").get_xydata()
    assert (x, y) == pytest.approx((0.4, 200), abs=0.01)
    assert line(ax, "p = 5e-8").get_ydata()[0] == pytest.approx(7.30103)
    assert [text.get_text() for text in labels(ax)] == ["v0"]
    gaps = table.with_columns(
        BP=pl.col("BP").replace(3, None), CHR=pl.col("CHR").replace("chrM", None)
    )
    assert "1,004 rows lack" in caption(gaps.fdr.plot.manhattan("CHR", "BP").axes[0])


def test_one_locus_does_not_flatten_the_qq_plot():
    (ax,) = _gwas().fdr.plot.qq().axes
    assert (ax.transScale + ax.transLimits).transform([0, 3.7])[1] > 0.2


def test_panels_of_chromosomes_and_of_fifty_cell_types():
    titles = [ax.get_title() for ax in _gwas().fdr.plot.qq(by="CHR").axes]
    assert titles == ["chr1", "chr2", "chr10", "chrX", "chrM"]
    cells = _gwas().with_columns(type=pl.format("type {}", pl.int_range(5000) % 50))
    assert len(cells.fdr.plot.histogram(by="type").axes) == 50
