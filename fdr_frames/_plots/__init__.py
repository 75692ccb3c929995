"""Diagnostic plots. Private as a module: reach them as `frame.fdr.plot`."""

from collections.abc import Sequence
from functools import partial
from typing import Any

from fdr_frames._core.checking.parameters import fraction, whole
from fdr_frames._core.errors import FDRError
from fdr_frames._plots import painters
from fdr_frames._plots.canvas import draw
from fdr_frames._procedures.base import Procedure, checked_procedure
from fdr_frames._procedures.bh import BH
from fdr_frames._procedures.envelope import Envelope
from fdr_frames._procedures.local_fdr import LocalFDR
from fdr_frames._procedures.mfdp import MFDP
from fdr_frames._procedures.sl import SL
from fdr_frames._verbs.request import Names
from fdr_frames.pi0._names import Pi0, as_estimator

ESTIMATORS = ("storey", "adaptive-storey", "right-boundary", "min-storey", "smoother")


def _named(*values: Any) -> list[tuple[str, str]]:
    return [pair for value in values for pair in value._named_columns().items()]


class Plots:
    """Each plot draws a panel for each family of `by`, and returns the matplotlib figure.

    `ax` is an Axes to draw on, or several, one for each panel.
    """

    def __init__(self, frame: Any) -> None:
        self._frame = frame

    def histogram(
        self,
        p: Names = None,
        *,
        bins: int = 40,
        pi0: Pi0 = "storey",
        by: Names = None,
        ax: Any = None,
    ) -> Any:
        """The density of the p-values, with a line at the estimated null share."""
        estimator = as_estimator(pi0)
        paint = partial(painters.histogram, whole("bins", bins), estimator)
        return draw(self._frame, p, by, ax, paint, _named(estimator))

    def support_line(
        self,
        p: Names = None,
        *,
        alpha: float = 0.2,
        pi0: Pi0 = 1.0,
        by: Names = None,
        ax: Any = None,
    ) -> Any:
        """The smallest p-values against their rank, with SL's tangent and BH's line at `alpha`."""
        procedure = SL(alpha, pi0)
        paint = partial(painters.support_line, procedure)
        return draw(self._frame, p, by, ax, paint, _named(procedure))

    def lfdr(
        self,
        p: Names = None,
        *,
        density: str = "grenander",
        pi0: Pi0 = "storey",
        by: Names = None,
        ax: Any = None,
    ) -> Any:
        """The local fdr beside the q-value and the Sellke bound, all with the same π0."""
        procedure = LocalFDR(density, pi0)
        procedure._check_input(is_z=False, grouped=False)
        return draw(self._frame, p, by, ax, partial(painters.lfdr, procedure), _named(procedure))

    def envelope(
        self, envelope: Envelope | None = None, p: Names = None, *, by: Names = None, ax: Any = None
    ) -> Any:
        """R(t), the envelope B(t) and their ratio, for `MFDP()` or another envelope."""
        chosen = MFDP() if envelope is None else envelope
        if not isinstance(chosen, Envelope):
            raise FDRError(f"Expected MFDP, Simes or KatsevichRamdas, not {envelope!r}.")
        return draw(self._frame, p, by, ax, partial(painters.envelope, chosen))

    def pi0(
        self,
        p: Names = None,
        *,
        estimators: Sequence[Pi0] = ESTIMATORS,
        alpha: float = 0.05,
        by: Names = None,
        ax: Any = None,
    ) -> Any:
        """Storey's S(λ), with the value that each estimator gives BH at `alpha`."""
        listed = estimators if isinstance(estimators, list | tuple) else [estimators]
        chosen = {str(estimator): as_estimator(estimator) for estimator in listed}
        paint = partial(painters.pi0, fraction("alpha", alpha), chosen)
        return draw(self._frame, p, by, ax, paint, _named(*chosen.values()))

    def rejections(
        self, *procedures: Procedure, p: Names = None, by: Names = None, ax: Any = None
    ) -> Any:
        """How many each procedure rejects at levels up to 0.3; by default BH, SL and MFDP."""
        chosen = [
            checked_procedure(each, "rejections") for each in procedures or (BH(), SL(), MFDP())
        ]
        for procedure in chosen:
            procedure._check_input(is_z=False, grouped=bool(by))
        return draw(self._frame, p, by, ax, partial(painters.rejections, chosen), _named(*chosen))
