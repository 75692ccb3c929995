"""The two-stage estimator."""

from dataclasses import dataclass

import numpy as np

from fdr_frames._core.checking.parameters import switch
from fdr_frames._core.errors import FDRError
from fdr_frames._core.sample import Sample
from fdr_frames._docstrings import documented
from fdr_frames._sources import BENJAMINI_KRIEGER_YEKUTIELI, MOSTOW_XIANG
from fdr_frames.pi0._base import Caller, Estimate, Estimator, per_test


@documented(returns="estimator")
@dataclass(frozen=True, repr=False)
class TwoStage(Estimator):
    """The share of tests that a first pass does not reject. Its short name is `two-stage`.

    It works only inside `bh` and `sl`, and their `padj` is then valid at this `alpha` only.

    Parameters
    ----------
    strict : bool
        Whether both passes run at α/(1 + α). Otherwise they run at α, and the proven level is α/(1
        − α).

    Notes
    -----
    Guarantee: `bh` keeps its level with it for independent tests, discrete or conservative ones
    too. `sl` does for independent tests with exactly uniform nulls. Unproven, it also holds up
    under positive dependence.

    Examples
    --------
    >>> fdr.BH(0.05, pi0="two-stage")([0.001, 0.002, 0.4, 0.9])["pi0"]
    array([0.5, 0.5, 0.5, 0.5])
    """

    strict: bool = True

    _sources = (
        BENJAMINI_KRIEGER_YEKUTIELI,
        MOSTOW_XIANG,
    )
    _proven_in = ("bh", "sl")
    _allows_conservative_nulls = True

    def __post_init__(self) -> None:
        self._set(strict=switch("strict", self.strict))

    def _proven_level(self, alpha: float) -> float:
        return alpha if self.strict else min(1.0, alpha / (1 - alpha))

    def _in_words(self) -> str:
        return f"the two-stage method{', without lowering its level' * (not self.strict)}"

    def _estimate(self, sample: Sample, caller: Caller) -> Estimate:
        if caller.rejections is None:
            raise FDRError("TwoStage counts a first pass's rejections, so it needs BH or SL.")
        scale = 1 + caller.alpha if self.strict else 1.0
        unrejected = np.maximum(1.0, sample.m - caller.rejections(caller.alpha / scale))
        return Estimate(per_test(unrejected, sample.m), padj_scale=scale)
