"""The volcano plot."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from fdr_frames._core.errors import FDRError
from fdr_frames._core.text import shortened
from fdr_frames._core.types import Bools, Floats, Ints
from fdr_frames._plots.canvas import Panel, PlotData
from fdr_frames._plots.heights import ZEROS, heights, set_height_axis
from fdr_frames._plots.hits import (
    LABELLED,
    Hits,
    draw_dots,
    hits,
    name_points,
)
from fdr_frames._plots.style import BLUE, GREY, PALE, RED, THRESHOLD, cutoff

EXTREME = 0.002  # The share of rows that may lie beyond the axis, or on its logarithmic part.
BULK, FEWEST_TO_CLIP = 0.6, 50  # This share of so many rows or more is always within the axis.


def _usual_size(values: Floats) -> float:
    """The largest in size, apart from a few."""
    sizes = np.abs(values[np.isfinite(values)])
    place = len(sizes) - 1 - max(int(EXTREME * len(sizes)), min(5, len(sizes) // 20))
    return float(np.partition(sizes, place)[place]) if len(sizes) else 0.0


def _edge(effects: Floats) -> float:
    """Where the axis ends: short of a few extreme effects, or of a clump far from the rest.

    scanpy makes such a clump, near ±30, of the genes that one group does not express.
    """
    sizes = np.sort(np.abs(effects[np.isfinite(effects)]))
    upper = sizes[int(BULK * len(sizes)) :]
    gaps = np.flatnonzero((upper[1:] > 2 * upper[:-1]) & (upper[:-1] > 0))
    usual = _usual_size(sizes)
    if len(gaps) and len(sizes) >= FEWEST_TO_CLIP:
        usual = min(usual, upper[gaps[0]])
    largest = float(sizes.max(initial=0))
    return 1.5 * usual if 0 < 2 * usual < largest else largest


@dataclass(frozen=True)
class Volcano:
    effect: str
    column: str | None  # Of decisions, in place of a procedure.
    label: str | None
    min_effect: float | None
    highlight: list[Any] | None

    def __call__(self, data: PlotData) -> None:
        found = hits(data, self.column, f'volcano("{self.effect}"')
        x = data.sample.families.to_sorted(data.table.numbers(self.effect))
        y, rows = heights(data.sample), data.sample.families.sorted_rows()
        asked = self._asked(data, rows[~np.isnan(x)])
        for panel in data.panels:
            own = panel.rows
            points, drawn = self._draw(panel, x[own], y[own], found)
            panel.note(self._caption(data, x[own], found, own))
            if self.highlight is not None:
                picks = np.flatnonzero(np.isin(rows[own], list(asked)) & ~np.isnan(x[own]))
                names = [asked[row] for row in rows[own][picks]]
                panel.ax.plot(*points[picks].T, "ko", markersize=4, fillstyle="none", mew=0.7)
                name_points(data, panel.ax, points[picks], names, drawn, is_asked=True)
            elif self.label is not None:
                picks = np.flatnonzero(found.found[own] & ~np.isnan(x[own]))
                picks = picks[np.argsort(-y[own][picks], kind="stable")[:LABELLED]]
                names = data.table.column_cells(self.label, rows[own][picks])
                name_points(data, panel.ax, points[picks], names, drawn)

    def _asked(self, data: PlotData, placed: Ints) -> dict[int, Any]:
        """The highlighted names by row."""
        if self.highlight is None:
            return {}
        table, wanted = data.table, set(self.highlight)
        cells = table.index_cells() if self.label is None else table.column_cells(self.label)
        where = "the index" if self.label is None else f"column {self.label!r}"
        asked = {row: name for row, name in enumerate(cells) if name in wanted}
        if absent := [name for name in self.highlight if name not in asked.values()]:
            raise FDRError(
                f"`highlight` names {absent[:5]}, which {where} does not hold. It has names such "
                f"as {cells[:2]}. Give the column of your names as `label`."
            )
        drawn = {asked[row] for row in placed[np.isin(placed, list(asked))]}
        if lost := [name for name in self.highlight if name not in drawn]:
            raise FDRError(
                f"`highlight` names {lost[:5]}, which cannot be drawn without a p-value and an "
                "effect. Leave them out."
            )
        return asked

    def _draw(self, panel: Panel, x: Floats, y: Floats, found: Hits) -> tuple[Floats, list[Floats]]:
        """Returns where each row is drawn, and the points that labels must avoid."""
        ax, hit = panel.ax, found.found[panel.rows]
        edge = max(_edge(x), 1.2 * (self.min_effect or 0)) or 1.0
        zeros = set_height_axis(ax, y, max(10, _usual_size(y)), "−log10 p")
        at_x, at_y = np.clip(x, -edge, edge), np.minimum(y, zeros)
        shapes = {">": x > edge, "<": x < -edge, "^": (y == np.inf) & (np.abs(x) <= edge)}
        shapes["."] = (np.abs(x) <= edge) & (y < np.inf)
        kinds: list[tuple[Bools, str, str | None]] = [
            (~hit, PALE, None),
            (hit & (x == 0), GREY, None),
            (hit & (x < 0), BLUE, "down"),
            (hit & (x > 0), RED, "up"),
        ]
        drawn = [
            draw_dots(ax, at_x[both], at_y[both], tint, name if shape == "." else None, shape)
            for chosen, tint, name in kinds
            for shape, placed in shapes.items()
            if (both := chosen & placed).any() or shape == "."
        ]
        if (shapes[">"] | shapes["<"]).any():
            ax.plot([], [], ">", color=GREY, markersize=4, label="beyond the axis")
        if shapes["^"].any():
            ax.plot([], [], "^", color=GREY, markersize=4, label=ZEROS)
        if (line := cutoff(y, hit)) is not None:
            ax.axhline(line, **THRESHOLD, label="last discovery")
        for side in (-1, 1) if self.min_effect else ():
            ax.axvline(side * (self.min_effect or 0), **THRESHOLD)
        ax.set_xlabel(shortened(self.effect), parse_math=False)
        ax.set_xlim(-1.06 * edge, 1.06 * edge)
        return np.column_stack([at_x, at_y]), drawn

    def _caption(self, data: PlotData, x: Floats, found: Hits, own: slice) -> str:
        hit = found.found[own]
        down, up = (np.count_nonzero(hit & side) for side in (x < 0, x > 0))
        lines = [f"{shortened(found.source, 30)}: {down:,} down, {up:,} up"]
        if self.min_effect:
            beyond = hit & (np.abs(x) > self.min_effect)
            lines.append(f"{beyond.sum():,} estimated beyond ±{self.min_effect:g}")
            if found.false_max is not None and (envelope := data.plans[0].envelope):
                true = np.fmax.reduce(beyond.cumsum() - found.false_max[own], initial=0)
                lines[-1] += (
                    f", of which at least\n{true:,.0f} have some effect "
                    f"({100 * envelope.confidence:g}% confidence)"
                )
        if lost := np.isnan(x).sum():
            lines.append(f"{lost:,} lack an estimate and are not drawn")
        return "\n".join(lines)
