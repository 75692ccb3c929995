"""What every estimator of the null share has in common."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, ClassVar, Literal, Self

import numpy as np

from fdr_frames._core.checking.inputs import array_sample
from fdr_frames._core.checking.parameters import Value, fraction
from fdr_frames._core.sample import Census, Sample
from fdr_frames._core.types import Floats, PerFamily

Method = Literal["bh", "sl"]


@dataclass(frozen=True)
class Use:
    """Who asks for the estimate. The default is a call with no level."""

    method: Method | None = None
    alpha: float = 0.05
    # The method's rejections per family at a given level, with π̂0 = 1.
    rejections: Callable[[float], Floats] | None = None

    def kappa(self, given: float | None) -> float:
        return self.alpha if given is None else given


@dataclass(frozen=True)
class Estimate:
    pi0: Floats
    cap: PerFamily = 1.0  # No p-value above it is rejected.
    padj_scale: float = 1.0
    by_threshold: Floats | None = None  # π̂0 for each sorted p-value, if BH chooses the cap.


@dataclass(frozen=True, repr=False)
class Estimator(Value, ABC):
    _proven_in: ClassVar[tuple[Method, ...]] = ()
    _allows_conservative_nulls: ClassVar[bool] = False  # In BH.

    @abstractmethod
    def _estimate(self, sample: Sample, use: Use) -> Estimate: ...

    def _is_proven(self, method: Method) -> bool:
        return method in self._proven_in and not (method == "sl" and self._is_conformal)

    @property
    def _is_conformal(self) -> bool:
        return getattr(self, "calibration_size", None) is not None

    def _proven_level(self, alpha: float) -> float:
        return alpha

    def _assumption(self, method: Method) -> str:
        if self._is_conformal:
            return "for conformal p-values from untied scores"
        conservative = method == "bh" and self._allows_conservative_nulls
        nulls = "uniform or conservative" if conservative else "exactly uniform"
        return f"for independent p-values with {nulls} nulls"

    def _guarantee(self, method: Method, alpha: float) -> str:
        rate = "FDR" if method == "bh" else "boundary FDR"
        if not self._is_proven(method):
            return f"Aims at {rate} ≤ {alpha:g}, but nothing is proven with this estimate of π0"
        return f"{rate} ≤ {self._proven_level(alpha):.4g} {self._assumption(method)}"

    def _named_columns(self) -> dict[str, str]:
        size = getattr(self, "calibration_size", None)
        return {"calibration_size": size} if isinstance(size, str) else {}

    def _taking(self, keywords: dict[str, Any]) -> Self:
        """This estimator, set to read what an array call passes by keyword."""
        if keywords.get("calibration_size") is None or not hasattr(self, "calibration_size"):
            return self
        changes: dict[str, Any] = {"calibration_size": "calibration_size"}
        return replace(self, **changes)

    def __call__(self, p: Any, **columns: Any) -> float:
        """The estimate for a 1-D array of p-values; NaN if all of them are missing."""
        estimator = self._taking(columns)
        sample = array_sample("p", p, estimator._named_columns(), columns, is_z=False)
        with sample.notes:
            sample.flag_filtered()
            pi0 = estimator._estimate(sample, Use()).pi0
        return float(pi0[0]) if sample.m[0] else np.nan


@dataclass(frozen=True, repr=False)
class CountingEstimator(Estimator):
    """An estimator that needs no sorted p-values, and so serves tables larger than memory."""

    @abstractmethod
    def _estimate(self, sample: Census, use: Use) -> Estimate: ...


def optional_fraction(name: str, value: Any, ends: str = "()") -> float | None:
    return None if value is None else fraction(name, value, ends)


def per_test(count: Floats, m: Floats) -> Floats:
    """count/m, without a complaint about the families that have no tests."""
    return np.asarray(count / np.maximum(m, 1.0))
