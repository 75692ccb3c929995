"""The first pass: which families there are, and what can be counted straight away."""

from dataclasses import dataclass, field, replace
from functools import partial

import numpy as np

from fdr_frames._core.checking.columns import read_all
from fdr_frames._core.checking.numbers import checked_pvalues
from fdr_frames._core.errors import BadCells, BadValuesError, FDRError
from fdr_frames._core.kernels import just_below
from fdr_frames._core.sample import family_range, thinned_out, varied_subsample
from fdr_frames._core.types import Bools, Floats, Ints
from fdr_frames._engines.base import CHANGED, Table
from fdr_frames._verbs.request import Request
from fdr_frames._verbs.streaming.passes import Passes

# The first pass counts the p-values above these, which spares most calls a pass.
COUNTED_ABOVE = (-1.0, 0.5, float(just_below(1.0)))


@dataclass(frozen=True)
class FamilyIndex:
    """The families' keys, a row each. It is small, and travels to every batch."""

    request: Request
    keys: Table

    @property
    def names(self) -> list[str]:
        return self.request.keys

    @property
    def reads(self) -> list[str]:
        return self.request.core

    def pvalues(self, batch: Table) -> Floats:
        return np.clip(self.request.scale.read(batch, self.request.tested[0])[0], 0.0, 1.0)

    def locate(self, batch: Table, wanted: Bools) -> Ints:
        """The family of each wanted row."""
        rows = np.flatnonzero(wanted)
        if not self.names or not len(rows):
            return np.zeros(len(rows), np.int64)
        joint = self.keys.stack([batch.pick(self.names, rows)]).grouping(self.names)
        families = joint.first_rows[joint.codes[self.keys.rows :]]
        if families.max() >= self.keys.rows:
            raise FDRError(CHANGED)
        return families


@dataclass(frozen=True)
class PitfallEvidence:
    """What the checks for pitfalls need to know."""

    subsample: Floats = field(default_factory=lambda: np.empty(0))
    has_zeros: bool = False
    least_positive: float = np.inf
    labels: dict[str, set[str]] = field(default_factory=dict)

    @classmethod
    def of(cls, p: Floats, labels: dict[str, set[str]]) -> "PitfallEvidence":
        least = float(np.fmin.reduce(p, initial=np.inf))
        positive = least or float(p[p > 0].min(initial=np.inf))
        return cls(varied_subsample(p), least == 0, positive, labels)

    def __add__(self, other: "PitfallEvidence") -> "PitfallEvidence":
        return PitfallEvidence(
            thinned_out(np.union1d(self.subsample, other.subsample)),
            self.has_zeros or other.has_zeros,
            min(self.least_positive, other.least_positive),
            {
                n: self.labels.get(n, set()) | other.labels.get(n, set())
                for n in self.labels | other.labels
            },
        )


@dataclass(frozen=True)
class BatchCounts:
    """Counts over a run of batches. Columns run over the rows of `keys`."""

    rows: int
    keys: Table
    above: Ints  # A row for each of COUNTED_ABOVE. These are 64-bit whatever the engine's are.
    lowest: Floats  # A row for each column that a parameter names.
    highest: Floats
    bad: BadCells | None = None
    evidence: PitfallEvidence = field(default_factory=PitfallEvidence)


def _tally(request: Request, batch: Table) -> BatchCounts:
    grouping = batch.grouping(request.keys)
    order, codes = grouping.in_order, grouping.row_codes
    keys = batch.pick(request.keys, grouping.first_rows[order])
    above = np.zeros((len(COUNTED_ABOVE), len(order)), np.int64)
    lowest, highest = np.zeros((2, len(request.others), len(order)))
    try:
        p = checked_pvalues(request.tested[0], request.scale.read(batch, request.tested[0])[0])
        for line, threshold in enumerate(COUNTED_ABOVE):
            if request.keys:
                above[line] = np.bincount(codes[p > threshold], minlength=grouping.count)[order]
            else:
                above[line] = np.count_nonzero(p > threshold)
        others = read_all(batch, request.others, p)
        for line, read in enumerate(request.others):
            low, high = family_range(np.where(p == p, others[read.column], np.nan), grouping)
            lowest[line], highest[line] = low[order], high[order]
    except BadValuesError as error:
        # The pass goes on, so that the error can give the count in the whole table.
        return BatchCounts(batch.rows, keys, above, lowest, highest, error.found)
    evidence = PitfallEvidence.of(p, request.seen_labels(batch, p))
    return BatchCounts(batch.rows, keys, above, lowest, highest, None, evidence)


def _merge(names: list[str], first: BatchCounts, second: BatchCounts) -> BatchCounts:
    bad = first.bad or (second.bad and second.bad._replace(row=first.rows + second.bad.row))
    if first.bad and second.bad and first.bad[:2] == second.bad[:2]:  # The same column and fault.
        bad = first.bad._replace(cells=first.bad.cells + second.bad.cells)
    keys, families, count = first.keys, np.zeros(2, np.int64), 1
    if names:
        both = first.keys.stack([second.keys])
        grouping = both.grouping(names)
        first_rows = grouping.first_rows[grouping.in_order]
        keys, count = both.pick(names, first_rows), len(first_rows)
        renumbered = np.zeros(grouping.count, np.int64)
        renumbered[grouping.in_order] = np.arange(count)
        families = renumbered[grouping.codes]
    old, new = np.split(families, [first.above.shape[1]])
    above = np.zeros((len(COUNTED_ABOVE), count), np.int64)
    lowest, highest = np.full((2, len(first.lowest), count), np.nan)
    for places, part in ((old, first), (new, second)):
        above[:, places] += part.above
        lowest[:, places] = np.fmin(lowest[:, places], part.lowest)
        highest[:, places] = np.fmax(highest[:, places], part.highest)
    return BatchCounts(
        first.rows + second.rows,
        keys,
        above,
        lowest,
        highest,
        bad,
        first.evidence + second.evidence,
    )


def first_pass(stream: Passes, request: Request) -> BatchCounts:
    tally: BatchCounts = stream.fold(
        replace(request, effect=None).reads, partial(_tally, request), partial(_merge, request.keys)
    )
    if tally.bad is not None:
        raise BadValuesError(tally.bad)
    return tally
