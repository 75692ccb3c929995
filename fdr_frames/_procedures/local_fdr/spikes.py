"""Z-values that are not what a null can be fitted to."""

import numpy as np

from fdr_frames._core.compiling.compiler import costing, per_family
from fdr_frames._core.pitfalls import FILTERED_FROM
from fdr_frames._core.sample import Sample
from fdr_frames._core.types import Bools, Floats, Rows

SPIKE = (
    "{tally} z-values in {where} pile up on single values, as those of untested rows do. They are "
    "kept out of the fit. If those rows were not tested, make their z missing."
)
UNSIGNED = (
    "The z-values in {where} all have one sign, as a column of |z| does, and then the lfdr is "
    "wrong. Give the signed statistic, or its two-sided p-values as `p`."
)
FEWEST, LEAST_SHARE = 5, 0.005


@costing(row=0.6)
@per_family
def _mark_surplus(z: Rows, surplus: Rows) -> float:
    """Mark the rows by which a tie exceeds its neighbours, if by far. Returns the rows in those."""
    m, start, before, piled = len(z), 0, 0, 0
    while start < m:
        stop = start + 1
        while stop < m and z[stop] == z[start]:
            stop += 1
        size = stop - start
        if size >= max(FEWEST, LEAST_SHARE * m) and size < m and abs(z[start]) < np.inf:
            after = 0
            while stop + after < m and z[stop + after] == z[stop]:
                after += 1
            # Rounding ties every value about as much as its neighbours.
            usual = max(before, after)
            if size > 1.5 * usual + 6 * np.sqrt(usual + 2):
                surplus[start + usual : stop] = True
                piled += size
        start, before = stop, size
    return piled


def surplus_rows(sample: Sample, z: Floats) -> Bools:
    """Of the sorted z, all but the first few of each spike."""
    surplus = np.zeros(len(z), np.bool_)
    piled = np.nan_to_num(_mark_surplus(sample.offsets, z, surplus))
    sample.flag(piled > 0, SPIKE, piled)
    return surplus


def flag_unsigned(sample: Sample, z: Floats) -> None:
    large = sample.m >= FILTERED_FROM
    if large.any():
        starts, stops = sample.offsets[:-1], sample.offsets[1:]
        low, middle, high = z.take([starts, (starts + stops) // 2, stops - 1], mode="clip")
        # They reach down to 0 and stop there, which a null that is merely shifted does not.
        folded = ((low >= 0) & (low < middle / 4)) | ((high <= 0) & (high > middle / 4))
        sample.flag(large & folded, UNSIGNED)


def without(sample: Sample, surplus: Bools) -> Sample:
    """The sample less these sorted rows. Its order is that of the others."""
    rest = sample.resorted(np.where(surplus, np.nan, sample.p))
    rest.is_z = True
    return rest
