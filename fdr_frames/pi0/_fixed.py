"""A null share that the user gives as a number."""

from dataclasses import dataclass

import numpy as np

from fdr_frames._core.sample import FamilyCounts
from fdr_frames.pi0._base import Caller, CountingEstimator, Estimate


@dataclass(frozen=True, repr=False)
class Fixed(CountingEstimator):
    share: float

    _proven_in = ("bh", "sl")

    def _estimate(self, sample: FamilyCounts, caller: Caller) -> Estimate:
        return Estimate(np.full(len(sample.m), self.share))

    def _assumption(self, caller: Caller) -> str:
        assumption = super()._assumption(caller)
        if caller.method == "bh":
            assumption = (
                "under independence or positive dependence (PRDS), "
                "with uniform or conservative nulls"
            )
        elif caller.alpha / self.share <= 0.5:
            assumption += ", or from independent one-sided Gaussian tests"
        if caller.weighted:
            assumption += ", for weights chosen apart from the p-values"
        if self.share == 1:
            return assumption
        what = "true nulls' share of the total weight" if caller.weighted else "true null share"
        return f"{assumption}, if the {what} is at most {self.share:g}"
