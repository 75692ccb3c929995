"""A panel for each family, and one legend for them all."""

import math
import sys
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from itertools import chain
from typing import Any, NamedTuple

import numpy as np

from fdr_frames._core.checking.parameters import number
from fdr_frames._core.errors import FDRError
from fdr_frames._core.pitfalls import check_values
from fdr_frames._core.sample import Sample
from fdr_frames._core.text import shortened
from fdr_frames._core.types import Floats
from fdr_frames._engines import engine_for
from fdr_frames._engines.base import Table
from fdr_frames._plots.chromosomes import are_chromosomes, chromosome_order
from fdr_frames._plots.style import GREY
from fdr_frames._procedures.plan import Plan
from fdr_frames._verbs.comparison import Comparison
from fdr_frames._verbs.names import existing
from fdr_frames._verbs.stored import as_keywords, result_columns

MOST_PANELS, MOST_LARGE_PANELS = 100, 16


class PlotOptions(NamedTuple):
    """The arguments that every plot takes."""

    p: Any
    neglog10: Any
    by: Any
    ax: Any
    figsize: tuple[float, float] | None
    is_wide: bool = False


@dataclass(frozen=True)
class Panel:
    ax: Any
    family: int
    rows: slice  # Of the sample's sorted values.
    p: Floats

    def note(self, text: str) -> None:
        """This family's own numbers, between the title and the plot."""
        self.ax.annotate(
            text,
            (0.5, 1),
            (0, 4),
            "axes fraction",
            "offset points",
            ha="center",
            fontsize=8,
            color=GREY,
        )
        pad = 8 + 10 * len(text.splitlines())
        self.ax.set_title(self.ax.get_title(), parse_math=False, fontsize=11, pad=pad)


class PlotData(NamedTuple):
    """What a painter is given: a sample, its panels, and the plans that run on it."""

    sample: Sample
    panels: list[Panel]
    plans: list[Plan]
    table: Table
    keywords: str  # The columns that the call named, for a line of advice.
    labelling: list[Callable[[], None]]  # To be done once nothing else will move.


def _new_axes(count: int, figsize: Any, make_figure: Any, is_wide: bool) -> list[Any]:
    if make_figure is None:
        try:
            from matplotlib.pyplot import figure as make_figure
        except ImportError:
            raise FDRError("Plots need matplotlib, which the `plot` extra installs.") from None
    columns = math.ceil(math.sqrt(count / (4 if is_wide else 1)))
    width, height = (4.4, 3.2) if count <= MOST_LARGE_PANELS else (2.8, 2.4)
    rows = math.ceil(count / columns)
    figure = make_figure(
        figsize=figsize or ((1 + is_wide) * width * columns + 1.2, height * rows + 0.9),
        layout="constrained",
    )
    return [figure.add_subplot(rows, columns, index + 1) for index in range(count)]


def _add_legend(axes: list[Any], is_ours: bool) -> None:
    entries = {
        label: handle
        for ax in axes
        for handle, label in zip(*ax.get_legend_handles_labels(), strict=True)
    }
    if not entries:
        return
    figure, shown = axes[0].figure, (list(entries.values()), list(entries))
    style: dict[str, Any] = {"frameon": False, "fontsize": 8, "handletextpad": 0.4}
    if is_ours:
        columns = int(figure.get_figwidth() / (0.06 * max(map(len, entries)) + 0.6))
        legend = figure.legend(*shown, loc="outside lower center", ncols=max(1, columns), **style)
    else:  # The rest of the figure is the user's.
        legend = axes[-1].legend(*shown, loc="upper center", bbox_to_anchor=(0.5, -0.2), **style)
    for text in legend.get_texts():
        text.set_parse_math(False)


def _label(figure: Any, labelling: list[Callable[[], None]]) -> None:
    for _ in range(2):  # The layout moves a little more on its second pass.
        figure.draw_without_rendering()
    figure.set_visible(False)  # Or each panel's labelling would draw all the panels again.
    try:
        for place_labels in labelling:
            place_labels()
    finally:
        figure.set_visible(True)


@contextmanager
def _enough_axes(options: PlotOptions, count: int, make_figure: Any) -> Iterator[list[Any]]:
    if options.ax is not None:
        if options.figsize is not None:
            raise FDRError("`figsize` is for a new figure, so it does not go with `ax`.")
        axes = list(np.ravel(np.asarray(options.ax, object)))
        if len(axes) < count:
            raise FDRError(f"There are {count} panels to draw, but `ax` holds {len(axes)}.")
        yield axes[:count]
        return
    if count > MOST_PANELS:
        raise FDRError(
            f"That would be {count:,} panels, and the limit is {MOST_PANELS}. Pick fewer families."
        )
    size = options.figsize and tuple(
        number("figsize", each, 0, np.inf) for each in np.ravel(options.figsize)
    )
    axes = _new_axes(count, size, make_figure, options.is_wide)
    try:
        yield axes
    except BaseException:
        if make_figure is None:
            sys.modules["matplotlib.pyplot"].close(axes[0].figure)
        raise


def draw(
    frame: Any,
    options: PlotOptions,
    paint: Callable[[PlotData], None],
    plans: Sequence[Plan] = (),
    also: Mapping[str, str | None] | None = None,
    make_figure: Any = None,
) -> Any:
    """Let `paint` fill a panel for each tested column and family, and return the figure."""
    engine = engine_for(frame)
    comparison = Comparison(engine, plans, options.p, options.by, neglog10=options.neglog10)
    request = comparison.first
    more = [existing(engine, key, name) for key, name in (also or {}).items() if name is not None]
    stored = chain.from_iterable(result_columns(engine).items()) if plans else ()
    table = engine.load(list(dict.fromkeys([*comparison.reads, *more, *stored])))
    grouping = table.grouping(request.keys)
    families = grouping.in_order.tolist()
    with _enough_axes(options, max(1, len(families) * len(request.tested)), make_figure) as axes:
        keys = (
            table.pick(request.keys, grouping.first_rows[families]).cells()
            if request.keys
            else [()]
        )
        if all(len(key) == 1 for key in keys) and are_chromosomes([key for (key,) in keys]):
            order = chromosome_order([key for (key,) in keys])
            families, keys = [families[i] for i in order], [keys[i] for i in order]
        keywords = as_keywords(p=options.p, neglog10=options.neglog10, by=options.by)
        places, labelling = iter(axes), list[Callable[[], None]]()
        grid = {column: [next(places) for _ in families] for column in request.tested}
        for column, row in grid.items():
            for ax, key in zip(row, keys, strict=True):
                parts = [*key, column] if request.listed else key
                ax.set_title(", ".join(map(shortened, parts)), parse_math=False, fontsize=11)
                ax.spines[["top", "right"]].set_visible(False)
        for sample, positions in comparison.samples(table, grouping):
            own = [plans[index] for index in positions]
            for row in [grid[sample.column]] if sample.column in grid else grid.values():
                panels = []
                for family, ax in zip(families, row, strict=True):
                    rows = slice(*sample.offsets[family : family + 2])
                    if sample.m[family]:
                        panels.append(Panel(ax, family, rows, sample.p[rows]))
                    else:
                        ax.text(0.5, 0.5, "no p-values", ha="center", transform=ax.transAxes)
                check_values(
                    sample,
                    any(plan.lists_top_hits for plan in own),
                    any(plan.between_families for plan in own),
                )
                paint(PlotData(sample, panels, own, table, keywords, labelling))
        _add_legend(axes, is_ours=options.ax is None)
        if labelling:
            _label(axes[0].figure.figure, labelling)
    return axes[0].figure
