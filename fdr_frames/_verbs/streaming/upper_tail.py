"""Finding the p-value near 1 that sets each family's median FDP envelope.

It minimises x/V, where x = max(1 − p, low) + c, and V counts the values up to x.
"""

from dataclasses import dataclass
from operator import add

import numpy as np

from fdr_frames._core.kernels import TIE
from fdr_frames._core.types import Floats, Ints
from fdr_frames._engines.base import Table
from fdr_frames._verbs.streaming import histogram
from fdr_frames._verbs.streaming.first_pass import FamilyIndex
from fdr_frames._verbs.streaming.histogram import Bins, at, last_true
from fdr_frames._verbs.streaming.passes import Passes


@dataclass(frozen=True)
class MirroredTail:
    index: FamilyIndex
    low: float
    high: float
    c: Floats

    def distance(self, p: Floats, families: Ints) -> Floats:
        return np.where(1 - p <= self.low + TIE, self.low, 1 - p) + self.c[families]

    def upper(self, batch: Table) -> tuple[Floats, Ints]:
        p = self.index.pvalues(batch)
        wanted = 1 - p <= self.high + TIE
        return p[wanted], self.index.locate(batch, wanted)

    def __call__(self, batch: Table) -> tuple[Floats, Ints]:
        p, families = self.upper(batch)
        return self.distance(p, families), families


def _with_counts(families: Ints, p: Floats, counts: Ints) -> tuple[Ints, Floats, Ints]:
    """The distinct pairs, by family and then falling p, so that ties take no room."""
    order = np.lexsort((-p, families))
    families, p = families[order], p[order]
    starts = np.flatnonzero((np.diff(families, prepend=-1) != 0) | (np.diff(p, prepend=2.0) != 0))
    return families[starts], p[starts], np.add.reduceat(counts[order], starts)


def _window(stream: Passes, mirror: MirroredTail) -> tuple[Bins, Ints, Ints]:
    """A range of x that holds any minimum beyond `low`; V at its start; and V at `low`."""
    bins = Bins(mirror.low + mirror.c, (mirror.high + 2 * TIE) + mirror.c)
    at_low, held = None, np.inf
    while True:
        edges, totals = bins.edges(), bins.totals(stream, mirror.index.reads, mirror)
        at_low = totals[0] if at_low is None else at_low
        with np.errstate(divide="ignore", invalid="ignore"):
            reached = np.fmin.reduce(edges / totals, axis=0)
            reached = np.fmin(reached, (mirror.low + mirror.c) / at_low)
            possible = (totals[1:] > totals[:-1]) & (edges[:-1] / totals[1:] <= reached)
        first = possible.argmax(axis=0)
        last = np.where(possible.any(axis=0), last_true(possible) + 1, first)
        bins, before = Bins(at(edges, first), at(edges, last)), held
        held = (at(totals, last) - at(totals, first)).sum()
        if held <= histogram.SPARE_ROWS or 2 * held > before:
            return bins, at(totals, first), at_low


def setting_values(stream: Passes, mirror: MirroredTail) -> tuple[Floats, Floats]:
    """Each family's minimising p-value, and V there. V is 0 if there is none."""
    window, below, at_low = _window(stream, mirror)
    best_p, best_count = np.ones(len(below)), at_low.astype(np.float64)
    if not (window.high > window.low).any():
        return best_p, best_count

    def visit(batch: Table) -> list[tuple[Ints, Floats, Ints]]:
        p, families = mirror.upper(batch)
        x = mirror.distance(p, families)
        inside = (x > window.low[families]) & (x <= window.high[families])
        return [_with_counts(families[inside], p[inside], np.ones(inside.sum(), np.int64))]

    parts = stream.fold(mirror.index.reads, visit, add)
    families, p, counts = _with_counts(*map(np.concatenate, zip(*parts, strict=True)))
    running = counts.cumsum()
    mirrored = below[families] + running - (running - counts)[np.searchsorted(families, families)]
    steps = mirror.distance(p, families) / mirrored
    order = np.lexsort((steps, families))
    least = order[np.diff(families[order], prepend=-1) != 0]
    owners = families[least]
    with np.errstate(divide="ignore", invalid="ignore"):
        better = ~((mirror.low + mirror.c[owners]) / at_low[owners] <= steps[least])
    best_p[owners[better]], best_count[owners[better]] = p[least[better]], mirrored[least[better]]
    return best_p, best_count
