"""A user's own function as the estimator."""

from collections.abc import Callable
from dataclasses import dataclass
from numbers import Real

import numpy as np

from fdr_frames._core.errors import UserFunctionError
from fdr_frames._core.sample import Sample
from fdr_frames._core.types import Floats
from fdr_frames.pi0._base import Caller, Estimate, Estimator


@dataclass(frozen=True, repr=False)
class Function(Estimator):
    function: Callable[[Floats], float]

    def _estimate(self, sample: Sample, caller: Caller) -> Estimate:
        pi0 = np.full(len(sample.m), np.nan)
        for family, rows in sample.each_family():
            with sample.naming_family(family, "The function given as `pi0`"):
                share = self.function(sample.p[rows].copy())
                value = (
                    share.item()
                    if isinstance(share, np.ndarray | np.generic) and share.ndim == 0
                    else share
                )
                if isinstance(value, bool) or not (
                    isinstance(value, Real) and 0 < float(value) < np.inf
                ):
                    raise UserFunctionError(
                        f"must return one number above 0, but returned {share!r}"
                    )
            pi0[family] = value
        return Estimate(pi0)
