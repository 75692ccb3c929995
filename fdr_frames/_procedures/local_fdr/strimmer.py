"""The local fdr of R's fdrtool: Grenander's, on a distribution function held to agree with π̂0."""

import numpy as np

from fdr_frames._core.compiling.compiler import costing, per_family
from fdr_frames._core.kernels import distinct
from fdr_frames._core.sample import Sample
from fdr_frames._core.types import Floats, Rows


@costing(row=4.5, family=20)
@per_family
def _strimmer(p: Rows, pi0: float, lfdr: Rows) -> None:
    values, ranks = distinct(p, p[:0])
    inner = len(values) - (values[-1] == 1)
    x, y = np.zeros(inner + 2), np.zeros(inner + 2)
    size = 0 if values[0] == 0 else 1  # The concave majorant so far, which starts at (0, 0).
    y[0] = 0.0 if inner else 1 - pi0  # The last point below 1 is at the upper limit.
    for i in range(inner + 1):
        at = values[i] if i < inner else 1.0
        highest = 1 - pi0 * (1 - at)
        level = highest if i >= inner - 1 else max(pi0 * at, min(ranks[i] / len(p), highest))
        while size > 1 and (y[size - 1] - y[size - 2]) * (at - x[size - 2]) <= (
            level - y[size - 2]
        ) * (x[size - 1] - x[size - 2]):
            size -= 1
        x[size], y[size] = at, level
        size += 1
    right = 1
    for i in range(len(p)):
        while right < size - 1 and x[right] <= p[i]:
            right += 1
        lfdr[i] = min(1.0, pi0 * (x[right] - x[right - 1]) / (y[right] - y[right - 1]))


def strimmer_lfdr(sample: Sample, pi0: Floats) -> Floats:
    lfdr = sample.families.new_rows()
    _strimmer(sample.offsets, sample.p, pi0, lfdr)
    return lfdr
