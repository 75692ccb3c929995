"""The two-stage estimator."""

from dataclasses import dataclass

import numpy as np

from fdr_frames._core.checking.parameters import switch
from fdr_frames._core.errors import FDRError
from fdr_frames._core.sample import Sample
from fdr_frames.pi0._base import Estimate, Estimator, Use, per_test


@dataclass(frozen=True, repr=False)
class TwoStage(Estimator):
    """max(1, m − R)/m, with R the rejections of a first pass. Short name `two-stage`.

    Both passes run at α/(1 + α), so `padj` is tied to this α. Proven in BH and in SL for
    independent p-values, and it holds up well under positive dependence. `strict=False` runs
    both at α, and is proven only at α/(1 − α) (Mostow and Xiang 2026, arXiv:2603.26955).
    It has no value outside BH and SL.

    >>> fdr.BH(0.05, pi0="two-stage")([0.001, 0.002, 0.4, 0.9])["pi0"]
    array([0.5, 0.5, 0.5, 0.5])
    """

    strict: bool = True

    _proven_in = ("bh", "sl")
    _allows_conservative_nulls = True

    def __post_init__(self) -> None:
        self._set(strict=switch("strict", self.strict))

    def _proven_level(self, alpha: float) -> float:
        return alpha if self.strict else min(1.0, alpha / (1 - alpha))

    def _estimate(self, sample: Sample, use: Use) -> Estimate:
        if use.rejections is None:
            raise FDRError("TwoStage counts a first pass's rejections, so it needs BH or SL.")
        scale = 1 + use.alpha if self.strict else 1.0
        unrejected = np.maximum(1.0, sample.m - use.rejections(use.alpha / scale))
        return Estimate(per_test(unrejected, sample.m), padj_scale=scale)
