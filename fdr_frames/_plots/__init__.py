"""Diagnostic plots. Private as a module: reach them as `frame.fdr.plot`."""

from collections.abc import Sequence
from functools import partial
from typing import Any

from fdr_frames._core.checking.parameters import shown, whole
from fdr_frames._core.errors import FDRError
from fdr_frames._docstrings import documented
from fdr_frames._plots import painters
from fdr_frames._plots.canvas import draw
from fdr_frames._procedures.bh import BH
from fdr_frames._procedures.envelope import Envelope
from fdr_frames._procedures.local_fdr import LocalFDR
from fdr_frames._procedures.lookup import COMPARED, ProcedureLike, plan_of
from fdr_frames._procedures.mfdp import MFDP
from fdr_frames._procedures.sl import SL
from fdr_frames._verbs.names import Keys, Names
from fdr_frames.pi0._names import NullShare, Pi0

ESTIMATORS = ("storey", "adaptive-storey", "right-boundary", "min-storey", "smoother")


class Plots:
    """Each plot draws a panel for each family of `by`, and returns the matplotlib figure.

    `ax` is an Axes to draw on, or several, one for each panel.
    """

    def __init__(self, frame: Any) -> None:
        self._frame = frame

    @documented(returns="figure")
    def histogram(
        self,
        p: Names = None,
        *,
        bins: int = 40,
        pi0: Pi0 = "storey",
        neglog10: Names | bool = None,
        by: Keys = None,
        ax: Any = None,
    ) -> Any:
        """Draw the density of the p-values, with a line at the estimated share of true nulls.

        Parameters
        ----------
        bins : int
            The number of bars.

        Examples
        --------
        >>> figure = de.fdr.plot.histogram(by="contrast")
        """
        share = NullShare(pi0)
        paint = partial(painters.histogram, whole("bins", bins), share)
        return draw(self._frame, p, neglog10, by, ax, paint, share.reads)

    @documented(returns="figure")
    def support_line(
        self,
        p: Names = None,
        *,
        alpha: float = 0.2,
        pi0: Pi0 = 1.0,
        neglog10: Names | bool = None,
        by: Keys = None,
        ax: Any = None,
    ) -> Any:
        """Draw the smallest p-values against their rank, with the lines of SL and of BH.

        Examples
        --------
        >>> figure = de.fdr.plot.support_line(alpha=0.2, by="contrast")
        """
        procedure = SL(alpha, pi0)
        paint = partial(painters.support_line, procedure)
        return draw(self._frame, p, neglog10, by, ax, paint, plan_of(procedure).reads)

    @documented(returns="figure")
    def lfdr(
        self,
        p: Names = None,
        *,
        density: str = "grenander",
        pi0: Pi0 = "storey",
        neglog10: Names | bool = None,
        by: Keys = None,
        ax: Any = None,
    ) -> Any:
        """Draw the local fdr, which is about one row, beside the q-value, which is about a list.

        Parameters
        ----------
        density : str
            How the density of the p-values is estimated, as in `LocalFDR`.

        Examples
        --------
        >>> figure = de.fdr.plot.lfdr(by="contrast")
        """
        plan = plan_of(LocalFDR(density, pi0))
        plan.check_input(is_z=False, grouped=False)
        return draw(self._frame, p, neglog10, by, ax, partial(painters.lfdr, plan), plan.reads)

    @documented(returns="figure")
    def envelope(
        self,
        envelope: Envelope | str | None = None,
        p: Names = None,
        *,
        neglog10: Names | bool = None,
        by: Keys = None,
        ax: Any = None,
    ) -> Any:
        """Draw the bound on the share of false discoveries, for each length of the list.

        Parameters
        ----------
        envelope : MFDP, Simes or KatsevichRamdas, optional
            The bound to draw. The default is `MFDP()`.

        Examples
        --------
        >>> figure = de.fdr.plot.envelope(fdr.Simes(), by="contrast")
        """
        plan = plan_of(MFDP() if envelope is None else envelope)
        if plan.envelope is None:
            raise FDRError(f"Expected MFDP, Simes or KatsevichRamdas, not {envelope!r}.")
        return draw(self._frame, p, neglog10, by, ax, partial(painters.envelope, plan))

    @documented(returns="figure")
    def pi0(
        self,
        p: Names = None,
        *,
        estimators: Sequence[Pi0] = ESTIMATORS,
        alpha: float = 0.05,
        neglog10: Names | bool = None,
        by: Keys = None,
        ax: Any = None,
    ) -> Any:
        """Draw Storey's estimate of the share of true nulls at each cut-off, and other estimates.

        Parameters
        ----------
        estimators : sequence of estimators or short names
            The estimates to mark, each as `bh` would use it at `alpha`.

        Examples
        --------
        >>> figure = de.fdr.plot.pi0(estimators=["storey", "min-storey"], by="contrast")
        """
        listed: Any = estimators if isinstance(estimators, list | tuple) else [estimators]
        chosen = {
            estimator if isinstance(estimator, str) else shown(estimator): plan_of(
                BH(alpha, estimator)
            )
            for estimator in listed
        }
        paint = partial(painters.pi0, chosen)
        return draw(
            self._frame,
            p,
            neglog10,
            by,
            ax,
            paint,
            [r for plan in chosen.values() for r in plan.reads],
        )

    @documented(returns="figure")
    def rejections(
        self,
        *procedures: ProcedureLike,
        p: Names = None,
        neglog10: Names | bool = None,
        by: Keys = None,
        ax: Any = None,
    ) -> Any:
        """Draw how many discoveries each procedure makes at levels up to 0.3.

        Without procedures, it compares BH, SL and MFDP.

        Examples
        --------
        >>> figure = de.fdr.plot.rejections(fdr.BH(), fdr.BH(pi0="storey"), by="contrast")
        """
        plans = [plan_of(each, "rejections") for each in procedures or COMPARED]
        for plan in plans:
            plan.check_input(is_z=False, grouped=by is not None)
        reads = [read for plan in plans for read in plan.reads]
        return draw(self._frame, p, neglog10, by, ax, partial(painters.rejections, plans), reads)
