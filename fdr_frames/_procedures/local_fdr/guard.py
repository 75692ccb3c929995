"""Keeping a fitted local fdr honest in its tails, where the density has little data."""

import numpy as np

from fdr_frames._core.compiling.compiler import costing, per_family
from fdr_frames._core.sample import Sample
from fdr_frames._core.types import Bools, Floats, Ints, Rows
from fdr_frames._procedures.bh import plain_padj
from fdr_frames._procedures.minorant import minorant_slopes
from fdr_frames._procedures.sl import grenander_lfdr

OUTERMOST = 30
CLEAR_HIT = 0.05


@costing(row=0.7)
@per_family
def _guard(x: Rows, grenander: Rows, q: Rows, low: float, high: float, lfdr: Rows) -> None:
    """Rows up to `low` and from `high` count as outermost too."""
    m = len(x)
    low, high = max(low, x[min(m, OUTERMOST) - 1]), min(high, x[max(0, m - OUTERMOST)])
    for i in range(m):
        if lfdr[i] == lfdr[i]:
            if (x[i] <= low or x[i] >= high) and grenander[i] < CLEAR_HIT:
                lfdr[i] = min(lfdr[i], grenander[i])
            lfdr[i] = max(lfdr[i], q[i])


def _references(sample: Sample, pi0: Floats) -> tuple[Floats, Floats]:
    # A row cannot be likelier to be real than the average of those beyond it, which is q.
    q = plain_padj(sample, sample.m) * sample.families.repeat(np.minimum(1.0, pi0))
    return grenander_lfdr(sample, pi0 * sample.m), q


def guard_p(sample: Sample, pi0: Floats, clip: float, lfdr: Floats) -> None:
    """The fit could not tell apart the p-values below `clip`."""
    _guard(sample.offsets, sample.p, *_references(sample, pi0), clip, np.inf, lfdr)


def _in_own_tail(offsets: Ints, tail: Floats, is_upper: Bools, null_count: Floats) -> Floats:
    """Grenander's lfdr of the one-sided p-values on each row's own side. The rows rise in z."""
    lower, upper = np.empty((2, len(tail)))
    minorant_slopes(offsets, np.where(is_upper, 1 - tail, tail), null_count, 1.0, lower)
    # The upper tail's p-values fall as z rises, so the whole array is read backward.
    backward = np.where(is_upper, tail, 1 - tail)[::-1].copy()
    minorant_slopes(len(tail) - offsets[::-1], backward, null_count[::-1], 1.0, upper)
    return np.where(is_upper, upper[::-1], lower)


def guard_z(
    sample: Sample, z: Floats, is_upper: Bools, two_sided: Sample, pi0: Floats, lfdr: Floats
) -> None:
    grenander, q = map(two_sided.families.to_rows, _references(two_sided, pi0))
    # Signals on one side must not vouch for nulls on the other.
    own = _in_own_tail(sample.offsets, two_sided.values / 2, is_upper, pi0 * sample.m)
    _guard(sample.offsets, z, np.maximum(grenander, own), q, -np.inf, np.inf, lfdr)
