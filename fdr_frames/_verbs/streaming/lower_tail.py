"""Finding, for each family, a p-value above which nothing can be rejected."""

import numpy as np

from fdr_frames._core.types import Floats, Ints
from fdr_frames._engines.base import Table
from fdr_frames._procedures.plan import StreamingRule
from fdr_frames._verbs.streaming import histogram
from fdr_frames._verbs.streaming.first_pass import FamilyIndex
from fdr_frames._verbs.streaming.histogram import Bins, at, last_true
from fdr_frames._verbs.streaming.passes import Passes

SLACK = 1 + 1e-6  # Far more than any rounding between a ceiling and the kernel's own test.
NOTHING = -1.0


def _narrowed(rule: StreamingRule, bins: Bins, totals: Ints) -> tuple[Floats, int, int]:
    """Lower cut-offs; at most how many rows lie under them; and about how many must."""
    edges, ceilings = bins.edges(), rule.ceiling(totals.astype(np.float64)) * SLACK + 1e-300
    floors = np.vstack([np.full(edges.shape[1], NOTHING), edges[:-1]])
    possible = (np.diff(totals, axis=0, prepend=0) > 0) & (floors < ceilings)
    last = last_true(possible)
    cuts = np.minimum(at(edges, last), at(ceilings, last))
    if rule.overshoot > 1:
        last = np.minimum((totals < at(totals, last) * rule.overshoot).sum(axis=0), len(edges) - 1)
        cuts = at(edges, last)
    some = possible.any(axis=0)
    needed = np.where(edges <= ceilings, totals, 0).max(axis=0).sum() * rule.overshoot
    return np.where(some, cuts, NOTHING), int(at(totals, last)[some].sum()), int(needed)


def cut_offs(stream: Passes, index: FamilyIndex, rule: StreamingRule, m: Floats) -> Floats:
    highest_rank = m if rule.overshoot == 1 else np.full(len(m), 1e30)
    cuts = np.minimum(1.0, rule.ceiling(highest_rank) * SLACK + 1e-300)
    first = rule.ceiling(np.ones(len(m)))
    held, needed = int(m.sum()), 0
    while held > 2 * needed + histogram.SPARE_ROWS:
        top = cuts.max()

        def read(batch: Table, top: float = top) -> tuple[Floats, Ints]:
            p = index.pvalues(batch)
            return p[p <= top], index.locate(batch, p <= top)

        bins = Bins(np.maximum(0.0, np.minimum(first, cuts)), cuts)
        totals = bins.totals(stream, index.reads, read)
        before = held
        cuts, held, needed = _narrowed(rule, bins, totals)
        if 2 * held > before:
            break
    return cuts
