import io

import numpy as np
import polars as pl
import pytest
from matplotlib import pyplot
from strategies import ignore_data_warnings, mixture

import fdr_frames as fdr

plots = pytest.mark.parametrize(
    "name", ["histogram", "support_line", "lfdr", "envelope", "pi0", "rejections"]
)


@pytest.fixture(autouse=True)
def close_figures():
    yield
    pyplot.close("all")


@pytest.fixture
def one(leukemia):
    return leukemia.filter(contrast="BCR-ABL_vs_NEG")


def lines(figure):
    return {line.get_label(): line.get_xydata() for ax in figure.axes for line in ax.lines}


@plots
@ignore_data_warnings
def test_awkward_families_are_drawn_and_labelled(name):
    keys = [r"$\oops{$"] * 3 + ["one", "zeros", "zeros", None]
    frame = pl.DataFrame({"g": keys, "p": [0.01, 0.5, 1, 0.7, 0, 0, None]}).to_pandas()
    figure = getattr(frame.fdr.plot, name)(by="g")
    figure.savefig(io.BytesIO())
    assert [ax.get_title() for ax in figure.axes[:4]] == [keys[0], "one", "zeros", "None"]
    assert all(ax.get_xlabel() and ax.get_ylabel() for ax in figure.axes[:3])
    assert getattr(frame[:0].fdr.plot, name)(by="g").axes


@plots
def test_large_tables_are_thinned_and_ax_is_used(name):
    figure, ax = pyplot.subplots()
    frame = pl.LazyFrame({"p": mixture(np.random.default_rng(0), 200_000)})
    assert getattr(frame.fdr.plot, name)(ax=ax) is figure
    assert 0 < max(map(len, lines(figure).values())) <= 3000


def test_the_histogram_is_a_density(one):
    (ax,) = one.fdr.plot.histogram(bins=10).axes
    expected, _ = np.histogram(one["pvalue"], 10, (0, 1), density=True)
    np.testing.assert_allclose(ax.patches[0].get_data().values, expected)
    assert ax.lines[0].get_ydata()[0] == (1 + (one["pvalue"] > 0.5).sum()) / (one.height / 2)


def test_the_support_line_touches_from_below(one):
    (x0, y0), (x1, y1) = lines(one.fdr.plot.support_line())["support line: 248 rejected"]
    slope = (y1 - y0) / (x1 - x0)
    assert slope == pytest.approx(0.2 / one.height)
    gaps = np.sort(one["pvalue"]) - (y0 + slope * np.arange(1, one.height + 1))
    assert gaps.argmin() == 247
    assert gaps.min() == pytest.approx(0, abs=1e-15)


def test_rejection_counts_are_those_of_r(one):
    curves = lines(one.fdr.plot.rejections(fdr.BH(), fdr.SL(), fdr.MFDP(), fdr.BH(pi0="smoother")))
    found = [
        dict(curve)[level]
        for curve, level in zip(curves.values(), (0.05, 0.2, 0.05, 0.05), strict=True)
    ]
    assert found == [183, 248, 113, 192]


def test_the_fdp_bound_is_the_ratio_and_lfdr_lies_above_q(one):
    found, bound, share = (xy[:, 1] for xy in lines(one.fdr.plot.envelope(fdr.Simes())).values())
    np.testing.assert_allclose(share, bound / found)
    curves = lines(one.fdr.plot.lfdr())
    assert (curves["local fdr"][:, 1] >= curves["q-value"][:, 1] - 1e-12).all()


def test_too_many_panels_or_too_few_axes(leukemia):
    with pytest.raises(fdr.FDRError, match="12,625 panels"):
        leukemia.fdr.plot.histogram(by="probe")
    with pytest.raises(fdr.FDRError, match="`ax` holds 1"):
        leukemia.fdr.plot.histogram(by="contrast", ax=pyplot.subplots()[1])


def test_sellkes_curve_is_drawn_only_where_it_is_a_floor(leukemia):
    for family in leukemia.partition_by("contrast"):
        curves = lines(family.fdr.plot.lfdr())
        floors = [xy for label, xy in curves.items() if "Sellke" in label]
        assert not (floors and fdr.pi0.Storey()(family["pvalue"]) >= 1)
        for p, floor in (xy.T for xy in floors):
            assert not (floor > curves["local fdr"][:, 1]).any()
            assert np.isnan(floor[p >= 1 / np.e]).all()
