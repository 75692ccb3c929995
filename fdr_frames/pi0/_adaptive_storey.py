"""Storey's estimator at a λ found by stepping up from κ."""

import math
from dataclasses import dataclass

import numpy as np

from fdr_frames._core.checking.parameters import fraction, number
from fdr_frames._core.kernels import WHOLE, scan_grid
from fdr_frames._core.sample import Sample
from fdr_frames.pi0._base import Estimate, Estimator, Use, optional_fraction


@dataclass(frozen=True, repr=False)
class AdaptiveStorey(Estimator):
    """Raises λ from κ by `step` until the estimate stops falling. Short name `adaptive-storey`.

    The walk ends at the first point at or above `stop`. `kappa` defaults to the procedure's α,
    and nothing above it is rejected. Proven in BH and in SL for independent, exactly uniform
    nulls (Mostow and Xiang 2026, arXiv:2603.26955).

    >>> fdr.pi0.AdaptiveStorey(step=0.25, kappa=0.25)([0.1, 0.1, 0.2, 0.3, 0.4, 0.4, 0.5, 0.9])
    1.0
    """

    step: float = 0.01
    kappa: float | None = None
    stop: float = 0.8

    _proven_in = ("bh", "sl")

    def __post_init__(self) -> None:
        self._set(
            step=number("step", self.step, 1e-6, 1, "[)"),
            kappa=optional_fraction("kappa", self.kappa),
            stop=fraction("stop", self.stop, "(]"),
        )

    def _estimate(self, sample: Sample, use: Use) -> Estimate:
        kappa = use.kappa(self.kappa)
        steps = max(1, math.ceil((self.stop - kappa) / self.step - WHOLE))
        # Rounded, so that 0.1 + 2 × 0.1 is the 0.3 that a p-value may equal.
        grid = np.round(kappa + self.step * np.arange(1, steps + 1), 12)
        return Estimate(scan_grid(sample.offsets, sample.p, grid[grid < 1], kappa, 0.0), kappa)
