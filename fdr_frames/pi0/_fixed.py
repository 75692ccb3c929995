"""A null share that the user gives as a number."""

from dataclasses import dataclass

import numpy as np

from fdr_frames._core.sample import Census
from fdr_frames.pi0._base import CountingEstimator, Estimate, Method, Use


@dataclass(frozen=True, repr=False)
class Fixed(CountingEstimator):
    share: float

    _proven_in = ("bh", "sl")

    def _estimate(self, sample: Census, use: Use) -> Estimate:
        return Estimate(np.full(len(sample.m), self.share))

    def _assumption(self, method: Method) -> str:
        assumption = super()._assumption(method)
        if method == "bh":
            assumption = (
                "under independence or positive dependence (PRDS), "
                "with uniform or conservative nulls"
            )
        if self.share < 1:
            assumption += f", if the true null share is at most {self.share:g}"
        return assumption
