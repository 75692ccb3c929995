"""Estimators of the null share π0.

Pass one, or its short name, as `pi0=`. Each brings the cap that its proof needs. Called on a 1-D
array, an estimator returns its estimate.
"""

from fdr_frames.pi0._adaptive_storey import AdaptiveStorey
from fdr_frames.pi0._interval_min_storey import IntervalMinStorey
from fdr_frames.pi0._liang_nettleton import LiangNettleton
from fdr_frames.pi0._lowest_slope import LowestSlope
from fdr_frames.pi0._min_storey import MinStorey
from fdr_frames.pi0._quantile import Quantile
from fdr_frames.pi0._qvalue import Bootstrap, Smoother
from fdr_frames.pi0._right_boundary import RightBoundary
from fdr_frames.pi0._storey import IntervalStorey, Storey
from fdr_frames.pi0._symmetric import Symmetric
from fdr_frames.pi0._two_stage import TwoStage
from fdr_frames.pi0._weight_shifting import WeightShifting

__all__ = [
    "AdaptiveStorey",
    "Bootstrap",
    "IntervalMinStorey",
    "IntervalStorey",
    "LiangNettleton",
    "LowestSlope",
    "MinStorey",
    "Quantile",
    "RightBoundary",
    "Smoother",
    "Storey",
    "Symmetric",
    "TwoStage",
    "WeightShifting",
]
