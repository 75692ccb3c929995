"""Matrices on which a design's tests, or its relabellings, cannot be trusted."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from fdr_frames._core.errors import counted, warn
from fdr_frames._core.types import Floats, Ints
from fdr_frames._procedures.permutation.scores import Scorer

FEWEST_GENES, MOST_GENES = 30, 2000
UNEQUAL_SIZES, UNEQUAL_VARIANCES = 1.5, 2.0  # As ratios.
LEAST_SKEWNESS, SURPRISE = 0.3, 5.0  # The latter is in standard errors.
LEAST_COUNT = 100  # Genotypes and scores are whole numbers too, but stay small.
INCOMPLETE = (
    "A missing value in some sample leaves {0} untested. Fill such cells in without looking at the "
    "labels, or leave out the samples with many of them."
)
RAW_COUNTS = (
    "The matrix looks like raw counts, on which a t-test mostly compares the depths of the "
    "libraries. Divide each sample by its size and take logarithms first, as log-CPM does."
)
SMALL_GROUP_VARIES = (
    "The smaller group's variance is typically {0:.1f} times the larger's. Then genes with equal "
    'means are found too often, even with `test="welch"`, which only lessens that. Use groups of '
    "equal size, or read a discovery as a difference in mean or in spread."
)
SKEWED = (
    "The values are skewed, but a test of one sample needs each null gene to be symmetric about 0, "
    "and otherwise finds too much. Take logarithms first, or give paired samples as two groups "
    "with `blocks`."
)


def _flag_unequal_variances(scorer: Scorer, genes: Floats) -> None:
    from scipy.special import fdtri

    small, large = sorted(np.split(genes, scorer.group_sizes[:1], axis=1), key=np.size)
    if small.shape[1] < 2 or large.shape[1] < UNEQUAL_SIZES * small.shape[1]:
        return
    top, bottom = (np.maximum(each.var(axis=1, ddof=1), 1e-30) for each in (small, large))
    # Even with equal variances, the median ratio is that of an F distribution, and not 1.
    ratio = np.median(top / bottom) / fdtri(small.shape[1] - 1, large.shape[1] - 1, 0.5)
    if ratio > UNEQUAL_VARIANCES:
        warn(SMALL_GROUP_VARIES.format(ratio))


def _flag_skew(cells: Floats) -> None:
    scaled = cells / np.abs(cells).max(axis=1, keepdims=True)
    centred = scaled - scaled.mean(axis=1, keepdims=True)
    skewness = (centred**3).mean(axis=1) / centred.std(axis=1) ** 3
    if abs(skewness.mean()) > max(LEAST_SKEWNESS, SURPRISE * skewness.std() / len(cells) ** 0.5):
        warn(SKEWED)


def check_matrix(
    scorer: Scorer, columns: Mapping[Any, Floats], complete: Ints, relabels: bool
) -> None:
    """`complete` lists the rows without a missing sample."""
    if incomplete := len(columns[scorer.samples[0]]) - len(complete):
        warn(INCOMPLETE.format(counted(incomplete, "gene")))
    cells = scorer.cells(columns, complete[:: len(complete) // MOST_GENES + 1])
    cells = cells[cells.min(axis=1) < cells.max(axis=1)]
    if len(cells) < FEWEST_GENES:
        return
    test = scorer.design.test
    if (
        test != "rank"
        and cells.min() >= 0
        and cells.max() >= LEAST_COUNT
        and (cells % 1 == 0).all()
    ):
        warn(RAW_COUNTS)
    if scorer.is_one_sample:
        _flag_skew(cells)
    elif scorer.group_sizes and (relabels or test != "welch"):
        _flag_unequal_variances(scorer, scorer.standardised(cells))
