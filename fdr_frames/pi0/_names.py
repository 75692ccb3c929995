"""What `pi0=` accepts."""

from typing import TypeAlias

from fdr_frames._core.checking.parameters import choice, fraction
from fdr_frames._core.errors import FDRError
from fdr_frames.pi0._adaptive_storey import AdaptiveStorey
from fdr_frames.pi0._base import Estimator
from fdr_frames.pi0._fixed import Fixed
from fdr_frames.pi0._interval_min_storey import IntervalMinStorey
from fdr_frames.pi0._lowest_slope import LowestSlope
from fdr_frames.pi0._min_storey import MinStorey
from fdr_frames.pi0._quantile import Quantile
from fdr_frames.pi0._qvalue import Bootstrap, Smoother
from fdr_frames.pi0._right_boundary import RightBoundary
from fdr_frames.pi0._storey import Storey
from fdr_frames.pi0._symmetric import Symmetric
from fdr_frames.pi0._two_stage import TwoStage

Pi0: TypeAlias = float | str | Estimator

SHORT_NAMES: dict[str, Estimator] = {
    "storey": Storey(),
    "two-stage": TwoStage(),
    "adaptive-storey": AdaptiveStorey(),
    "right-boundary": RightBoundary(),
    "right-boundary-quantile": RightBoundary(quantiles=True),
    "lowest-slope": LowestSlope(),
    "median": Quantile(),
    "min-storey": MinStorey(),
    "interval-min-storey": IntervalMinStorey(),
    "symmetric": Symmetric(),
    "smoother": Smoother(),
    "bootstrap": Bootstrap(),
}


def checked_pi0(pi0: object) -> float | Estimator:
    if isinstance(pi0, Estimator):
        return pi0
    if isinstance(pi0, str):
        return SHORT_NAMES[choice("pi0", pi0, tuple(SHORT_NAMES))]
    if isinstance(pi0, type) and issubclass(pi0, Estimator):
        raise FDRError(f"`pi0` needs an estimator, not its class: write {pi0.__name__}().")
    return fraction("pi0", pi0, "(]")


def as_estimator(pi0: object) -> Estimator:
    checked = checked_pi0(pi0)
    return checked if isinstance(checked, Estimator) else Fixed(checked)
