"""What the volcano and the Manhattan plot share: which rows are hits, and their names."""

import io
from collections.abc import Sequence
from contextlib import redirect_stdout
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from fdr_frames._core.errors import FDRError
from fdr_frames._core.text import shortened
from fdr_frames._core.types import Bools, Floats
from fdr_frames._plots.canvas import PlotData
from fdr_frames._plots.decisions import found_at
from fdr_frames._plots.style import GREY, visible
from fdr_frames._verbs.stored import check_stored

LABELLED = 10
DOT = 5  # The marker size of a row.


class Hits(NamedTuple):
    """In the sample's sorted order."""

    found: Bools
    source: str  # For the legend.
    false_max: Floats | None = None  # An envelope's bound, if it holds for subsets.


def hits(data: PlotData, column: str | None, call: str) -> Hits:
    """From a column, or else from the plan. `call` is the line to type, less that column."""
    if column is not None:
        if (flags := data.table.flags(column)) is None:
            raise FDRError(f"Column {column!r} must hold true and false, as `bh_reject` does.")
        return Hits(data.sample.families.to_sorted(flags), column)
    (plan,) = data.plans
    values = plan.run(data.sample).by_value
    found = found_at(values[plan.score], plan.level)
    check_stored(
        data.table,
        [(plan, int(found.sum()))],
        "plot",
        lambda own: (
            f'To draw your own, write `df.fdr.plot.{call}, "{own.column}"{data.keywords})`.'
        ),
    )
    bounds = values["false_max"] if plan.envelope and plan.envelope.covers_subsets else None
    return Hits(found, f"{plan.label} at {plan.level:g}", bounds)


def thinned_dots(ax: Any, x: Floats, y: Floats) -> Floats:
    """Enough of the points to draw the same cloud on this axis."""
    keep = visible(x, y if ax.get_yscale() == "linear" else ax.yaxis.get_transform().transform(y))
    return np.column_stack([x[keep], y[keep]])


def draw_dots(
    ax: Any, x: Floats, y: Floats, colour: str, label: str | None, shape: str = "."
) -> Floats:
    """Returns the points that were drawn."""
    points, size = thinned_dots(ax, x, y), DOT if shape == "." else 4
    style = {"color": colour, "markersize": size, "markeredgewidth": 0, "rasterized": True}
    ax.plot(*points.T, shape, label=label, **style)
    return points


def _place(ax: Any, points: Floats, names: list[str], others: Floats, is_asked: bool) -> None:
    """Each name goes to the nearest free spot. One that nobody asked for may find none."""
    try:
        import textalloc
    except ImportError:
        raise FDRError("Labels need textalloc, which the `plot` extra installs.") from None

    # One obstacle for each pixel or so keeps this quick.
    _, first = np.unique(ax.transData.transform(others) // 2 @ [1, 1 << 16], return_index=True)
    with redirect_stdout(io.StringIO()):  # It prints when a name finds no room.
        textalloc.allocate(
            ax,
            *points.T,
            names,
            x_scatter=others[first, 0],
            y_scatter=others[first, 1],
            textsize=7,
            margin=0.015,
            min_distance=0.03,
            max_distance=0.9 if is_asked else 0.3,
            nbr_candidates=3000 if is_asked else 400,
            draw_all=is_asked,
            avoid_label_lines_overlap=True,
            linecolor=GREY,
            linewidth=0.5,
            plot_kwargs={"zorder": 3},
            parse_math=False,
            in_layout=False,
        )


def name_points(
    data: PlotData,
    ax: Any,
    points: Floats,
    names: Sequence[Any],
    drawn: list[Floats],
    is_asked: bool = False,
) -> None:
    named = [index for index, name in enumerate(names) if name is not None]
    if named:
        texts = [shortened(names[index], 20) for index in named]
        data.labelling.append(partial(_place, ax, points[named], texts, np.vstack(drawn), is_asked))
