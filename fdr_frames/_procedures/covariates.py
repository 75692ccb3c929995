"""The check that a covariate is not made from the test itself."""

from itertools import pairwise

import numpy as np

from fdr_frames._core.compiling.compiler import costing, per_family
from fdr_frames._core.kernels import TIE, count_up_to
from fdr_frames._core.pitfalls import crowd_near_one, says_standard_error
from fdr_frames._core.sample import Sample, varied_subsample
from fdr_frames._core.types import Floats, Rows

FOLLOWS_P = (
    "The covariate follows the p-values in {where} even where they are large. If it is made from "
    "the test, as the statistic or the effect size is, the FDR is not controlled: use something "
    "that is unrelated to a null's p-value, such as the mean count. If it is a mean count "
    "already, sparse counts are the cause: drop the rows with hardly any counts first."
)
LABELS_HITS = (
    "One value of the covariate holds the small p-values of {where}, and the other rows lack "
    "theirs, as with a label made from the fold change. Then the FDR is not controlled. Use "
    "something that is unrelated to a null's p-value, such as the mean count."
)
STANDARD_ERROR = (
    "The name of the covariate for {where} says that it is a standard error. From few replicates "
    "that is part of the test, and the FDR is not controlled. Use the mean count, the sample size "
    "or the allele frequency, on which it depends."
)
MOST_LABELS, FEWEST_LABELLED = 10, 200
# The p-values are counted between these edges. The last cell is the nulls' own.
EDGES = np.array([0, 0.001, 0.003, 0.01, 0.03, 0.1, 0.3, 0.8, 1 - 1e-9])
CROWDING = 8  # How much denser a label's small p-values must be than its largest.
SURPRISE = 3.5  # Standard errors.


@costing(row=0.02, family=70)
@per_family
def _follows_p(p: Rows, x: Rows) -> float:
    """Whether x or |x| nearly always tells which of two p-values in (½, 1) is the larger."""
    first = count_up_to(p, 0.5)
    half = (count_up_to(p, 1 - TIE) - first) // 2
    signed = absolute = pairs = 0.0
    for i in range(first, first + half, half // 2000 + 1):
        if p[i] < p[i + half] and abs(x[i] - x[i + half]) > 0:
            pairs += 1
            signed += np.sign(x[i] - x[i + half])
            absolute += np.sign(abs(x[i]) - abs(x[i + half]))
    return max(abs(signed), abs(absolute)) > max(0.55 * pairs, 5 * np.sqrt(pairs))


def _labels_hits(p: Floats, labels: Floats) -> bool:
    """Whether some labels hold no large p-values, while the rest have fewer small ones than nulls.

    Real signals give the first and conservative tests the second, but seldom do both meet.
    """
    codes, ends = np.unique(labels, return_inverse=True)[1], p.searchsorted(EDGES, side="right")
    counts = np.array(
        [np.bincount(codes[a:b], minlength=codes.max() + 1) for a, b in pairwise(ends)]
    )
    widths = np.diff(EDGES)
    crowded = (
        counts[:-2].sum(axis=0) / widths[:-2].sum() > CROWDING * (counts[-1] + 0.1) / widths[-1]
    )
    rest = counts[:, ~crowded].sum(axis=1)
    if not crowded.any() or not rest[-1]:
        return False
    # Every run of the cells of small p-values, against what the last cell lets one expect there.
    first, last = np.triu_indices(len(EDGES) - 2, 1)
    seen, running = rest.cumsum() - rest, EDGES / widths[-1]
    ratio = running[last] - running[first]
    expected, found = rest[-1] * ratio, seen[last] - seen[first]
    return bool((expected - found > SURPRISE * np.sqrt(expected * (1 + ratio))).any())


def check_covariate(sample: Sample, name: str, covariate: Floats, categorical: bool) -> None:
    """`covariate` is in sorted order."""
    if says_standard_error(name):
        sample.flag_column(STANDARD_ERROR)
    conservative = crowd_near_one(sample)  # Then large p-values follow any covariate of power.
    flagged = np.zeros(len(sample.m), np.bool_)
    if categorical or len(varied_subsample(covariate)) <= MOST_LABELS:
        for family in np.flatnonzero((sample.m >= FEWEST_LABELLED) & ~conservative):
            rows = slice(*sample.offsets[family : family + 2])
            flagged[family] = _labels_hits(sample.p[rows], covariate[rows])
        sample.flag(flagged, LABELS_HITS)
    if not categorical:
        follows = _follows_p(sample.offsets, sample.p, covariate)
        sample.flag((follows == 1) & ~flagged & ~conservative, FOLLOWS_P)
