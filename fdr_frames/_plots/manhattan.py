"""The Manhattan plot."""

from dataclasses import dataclass

import numpy as np

from fdr_frames._core.errors import FDRError, counted
from fdr_frames._core.text import shortened
from fdr_frames._core.types import Floats, Ints
from fdr_frames._engines.base import Table
from fdr_frames._plots.canvas import PlotData
from fdr_frames._plots.chromosomes import bare_name, chromosome_order
from fdr_frames._plots.heights import ZEROS, heights, set_height_axis
from fdr_frames._plots.hits import (
    LABELLED,
    draw_dots,
    hits,
    name_points,
    thinned_dots,
)
from fdr_frames._plots.style import PALE, RED, THRESHOLD, cutoff

GENOME_WIDE = -np.log10(5e-8)
LINEAR_TO = 10
GAP = 0.004  # Between chromosomes, as a share of the genome.
LOCUS = 0.01  # Of the genome: only the strongest row within it gets a label.
MOST_CHROMOSOMES = 5000
TICK_INCHES = 0.16  # The room that a chromosome's name needs.
SHADES = (PALE, "#888888")


def _lead_rows(x: Floats, y: Floats, candidates: Ints) -> Ints:
    leads: list[int] = []
    while len(candidates) and len(leads) < LABELLED:
        leads.append(candidates[y[candidates].argmax()])
        candidates = candidates[np.abs(x[candidates] - x[leads[-1]]) > LOCUS]
    return np.array(leads, np.int64)


@dataclass(frozen=True)
class Manhattan:
    chromosome: str
    position: str
    column: str | None  # Of decisions, in place of a procedure.
    label: str | None

    def _genome(self, table: Table) -> tuple[Floats, Floats, dict[float, str]]:
        """Each row's place from 0 to 1, each chromosome's left end, and its name by its centre."""
        grouping, positions = table.key(self.chromosome), table.numbers(self.position)
        if len(used := grouping.in_order) > MOST_CHROMOSOMES:
            raise FDRError(
                f"Column {self.chromosome!r} has {len(used):,} values, so it holds no chromosomes. "
                "Give the chromosome first, and then the position."
            )
        labels = table.column_cells(self.chromosome, grouping.first_rows[used])
        order = [
            i for i in chromosome_order(labels) if labels[i] is not None and labels[i] == labels[i]
        ]
        codes, used = grouping.row_codes, used[order]
        positions = np.where(np.isfinite(positions), positions, np.nan)
        low, high = np.full((2, grouping.count), np.nan)
        np.fmin.at(low, codes, positions)
        np.fmax.at(high, codes, positions)
        lengths = np.nan_to_num(high - low)[used]
        lengths += max(1.0, GAP * lengths.sum())
        starts, shift = lengths.cumsum() - lengths, np.full(grouping.count, np.nan)
        shift[used] = starts + (lengths - (high - low)[used]) / 2 - low[used]
        centres = (starts + lengths / 2) / lengths.sum()
        names = {c: shortened(bare_name(labels[i]), 8) for c, i in zip(centres, order, strict=True)}
        return (positions + shift[codes]) / lengths.sum(), starts / lengths.sum(), names

    def __call__(self, data: PlotData) -> None:
        found = hits(data, self.column, f'manhattan("{self.chromosome}", "{self.position}"')
        places, starts, names = self._genome(data.table)
        every_x, every_y = data.sample.families.to_sorted(places), heights(data.sample)
        rows = None if self.label is None else data.sample.families.sorted_rows()
        for panel in data.panels:
            ax, own = panel.ax, panel.rows
            x, y, hit = every_x[own], every_y[own], found.found[own]
            zeros = set_height_axis(ax, y, LINEAR_TO, "−log10 p", least=GENOME_WIDE)
            placed, finite = ~np.isnan(x), y < np.inf
            others = placed & finite & ~hit
            drawn = [thinned_dots(ax, x[others], y[others])]
            across, up = drawn[0].T
            shade = np.searchsorted(starts, across, side="right") % 2
            for parity, tint in enumerate(SHADES):
                draw_dots(ax, across[shade == parity], up[shade == parity], tint, None)
            strong = placed & finite & hit
            drawn.append(draw_dots(ax, x[strong], y[strong], RED, shortened(found.source)))
            if (at_top := placed & ~finite).any():
                drawn.append(draw_dots(ax, x[at_top], 0 * x[at_top] + zeros, RED, ZEROS, "^"))
            ax.axhline(GENOME_WIDE, color="black", linestyle=":", linewidth=0.8, label="p = 5e-8")
            if (line := cutoff(y, hit)) is not None:
                ax.axhline(line, **THRESHOLD, label="last discovery")

            room, ticks = TICK_INCHES * ax.figure.dpi / ax.bbox.width, list[float]()
            for centre in names:
                if not ticks or centre - ticks[-1] >= room:
                    ticks.append(centre)
            ax.set_xticks(ticks, [names[each] for each in ticks], parse_math=False, fontsize=7)
            ax.set(xlabel="chromosome", xlim=(-0.01, 1.01))
            lost = f"; {(~placed).sum():,} rows lack a position" * (not placed.all())
            panel.note(counted(int(hit.sum()), "discovery", "discoveries") + lost)
            if rows is not None and self.label is not None:
                leads = _lead_rows(x, y, np.flatnonzero(hit & placed))
                drawn.append(np.column_stack([np.linspace(0, 1, 200), np.full(200, GENOME_WIDE)]))
                points = np.column_stack([x[leads], np.minimum(y[leads], zeros)])
                name_points(
                    data, ax, points, data.table.column_cells(self.label, rows[own][leads]), drawn
                )
