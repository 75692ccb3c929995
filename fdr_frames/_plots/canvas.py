"""A panel for each family, and the style that the plots share."""

import math
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

import numpy as np

from fdr_frames._core.checking.columns import Read
from fdr_frames._core.checking.pitfalls import check_values
from fdr_frames._core.errors import FDRError
from fdr_frames._core.sample import Sample
from fdr_frames._core.types import Floats, Ints
from fdr_frames._engines import engine_for
from fdr_frames._verbs.names import Keys, Names
from fdr_frames._verbs.request import Request

# Okabe and Ito's palette. Lines differ in their dashes too.
BLUE, RED, GREEN, ORANGE, PURPLE, SKY, GREY = COLOURS = (
    "#0072B2",
    "#D55E00",
    "#009E73",
    "#E69F00",
    "#CC79A7",
    "#56B4E9",
    "#555555",
)
DASHES = ("-", "--", "-.", ":")
MOST_PANELS = 36
POINTS = 1500


def style(index: int) -> dict[str, Any]:
    return {"color": COLOURS[index % len(COLOURS)], "linestyle": DASHES[index % len(DASHES)]}


def thinned(count: int) -> Ints:
    """Enough of `range(count)` to draw a rising curve, on a linear or a log axis."""
    if count <= 2 * POINTS:
        return np.arange(count)
    picks = np.append(np.linspace(1, count, POINTS), np.geomspace(1, count, POINTS))
    return np.unique(picks.round().astype(np.int64)) - 1


@dataclass(frozen=True)
class Panel:
    ax: Any
    family: int
    rows: slice  # Of the sample's sorted values.
    p: Floats

    def legend(self, *others: Any, **keywords: Any) -> None:
        handles = [h for ax in (self.ax, *others) for h in ax.get_legend_handles_labels()[0]]
        top = others[-1] if others else self.ax
        for text in top.legend(
            handles=handles, fontsize=8, framealpha=0.85, **keywords
        ).get_texts():
            text.set_parse_math(False)


def _new_axes(count: int) -> list[Any]:
    try:
        from matplotlib import pyplot
    except ImportError:
        raise FDRError("Plots need matplotlib, which the `plot` extra installs.") from None
    columns = min(count, math.ceil(math.sqrt(count)))
    rows = math.ceil(count / columns)
    figure = pyplot.figure(figsize=(4.8 * columns + 0.8, 3.4 * rows + 0.4), layout="constrained")
    return [figure.add_subplot(rows, columns, index + 1) for index in range(count)]


@contextmanager
def _enough_axes(given: Any, count: int) -> Iterator[list[Any]]:
    if given is None and count > MOST_PANELS:
        raise FDRError(
            f"That would be {count:,} panels, and the limit is {MOST_PANELS}. Pick fewer families."
        )
    axes = _new_axes(count) if given is None else list(np.ravel(np.asarray(given, object)))
    if len(axes) < count:
        raise FDRError(f"There are {count} panels to draw, but `ax` holds {len(axes)}.")
    try:
        yield axes
    except BaseException:
        if given is None:
            from matplotlib import pyplot

            pyplot.close(axes[0].figure)
        raise


def draw(
    frame: Any,
    p: Names,
    neglog10: Names | bool,
    by: Keys,
    ax: Any,
    paint: Callable[[Sample, list[Panel]], None],
    reads: Sequence[Read] = (),
) -> Any:
    """Let `paint` fill a panel for each tested column and family, and return the figure."""
    engine = engine_for(frame)
    request = Request.of(engine, p, by, reads, neglog10=neglog10)
    table = engine.load(request.reads)
    grouping = table.grouping(request.keys)
    families = grouping.in_order.tolist()
    with _enough_axes(ax, max(1, len(families) * len(request.tested))) as axes:
        keys = (
            table.pick(request.keys, grouping.first_rows[families]).cells()
            if request.keys
            else [()]
        )
        unused = iter(axes)
        for sample in request.samples(table, grouping):
            panels = []
            for family, key in zip(families, keys, strict=True):
                rows, axis = slice(*sample.offsets[family : family + 2]), next(unused)
                parts = [*key, sample.column] if request.listed or not key else key
                axis.set_title(", ".join(map(str, parts)), parse_math=False, fontsize=11)
                if sample.m[family]:
                    panels.append(Panel(axis, family, rows, sample.p[rows]))
                else:
                    axis.text(0.5, 0.5, "no p-values", ha="center", transform=axis.transAxes)
            check_values(sample, any(read.parameter == "n_tests" for read in reads))
            paint(sample, panels)
    return axes[0].figure
