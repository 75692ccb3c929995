"""A null share that the user gives as a number."""

from dataclasses import dataclass

import numpy as np

from fdr_frames._core.sample import Census
from fdr_frames.pi0._base import CountingEstimator, Estimate, Use


@dataclass(frozen=True, repr=False)
class Fixed(CountingEstimator):
    share: float

    _proven_in = ("bh", "sl")

    def _estimate(self, sample: Census, use: Use) -> Estimate:
        return Estimate(np.full(len(sample.m), self.share))

    def _assumption(self, use: Use) -> str:
        assumption = super()._assumption(use)
        if use.method == "bh":
            assumption = (
                "under independence or positive dependence (PRDS), "
                "with uniform or conservative nulls"
            )
        elif use.alpha / self.share <= 0.5:
            assumption += ", or from independent one-sided Gaussian tests"
        if use.weighted:
            assumption += ", for weights chosen apart from the p-values"
        if self.share == 1:
            return assumption
        what = "true nulls' share of the total weight" if use.weighted else "true null share"
        return f"{assumption}, if the {what} is at most {self.share:g}"
