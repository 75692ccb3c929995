"""The check that a covariate is not made from the test itself."""

import numpy as np

from fdr_frames._core.compiling.compiler import per_family
from fdr_frames._core.kernels import TIE, count_up_to
from fdr_frames._core.sample import Sample
from fdr_frames._core.types import Floats, Rows

FOLLOWS_P = (
    "The covariate follows the p-values in {where} even where they are large, as the statistic or "
    "the effect size does. Then the FDR is not controlled. Use something that is unrelated to a "
    "null's p-value, such as the mean count."
)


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


def check_covariate(sample: Sample, covariate: Floats) -> None:
    """`covariate` is in sorted order."""
    sample.flag(_follows_p(sample.offsets, sample.p, covariate) == 1, FOLLOWS_P)
