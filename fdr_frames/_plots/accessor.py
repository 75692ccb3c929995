"""The methods of `frame.fdr.plot`."""

import math
from collections.abc import Sequence
from functools import partial
from typing import Any

from fdr_frames._core.checking.parameters import number, shown, whole
from fdr_frames._core.errors import FDRError
from fdr_frames._docstrings import documented
from fdr_frames._engines import engine_for
from fdr_frames._plots import decisions, diagnostics
from fdr_frames._plots.canvas import PlotOptions, draw
from fdr_frames._plots.manhattan import Manhattan
from fdr_frames._plots.volcano import Volcano
from fdr_frames._procedures.base import Procedure
from fdr_frames._procedures.bh import BH
from fdr_frames._procedures.envelope import Envelope
from fdr_frames._procedures.local_fdr import LocalFDR
from fdr_frames._procedures.lookup import COMPARED, ProcedureLike, plan_of, preset_named
from fdr_frames._procedures.plan import Plan
from fdr_frames._procedures.sl import SL
from fdr_frames._verbs.names import Keys, Names, plan_on
from fdr_frames.pi0._names import NullShare, Pi0
from fdr_frames.pi0._two_stage import TwoStage

ESTIMATORS = ("storey", "adaptive-storey", "right-boundary", "min-storey", "smoother")


class Plots:
    """Each plot draws a panel for each family of `by`, and returns the matplotlib figure."""

    def __init__(self, frame: Any) -> None:
        self._frame = frame

    def _plan(self, procedure: ProcedureLike, must_reject: str | None = None) -> Plan:
        return plan_on(engine_for(self._frame), procedure, must_reject)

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
        figsize: tuple[float, float] | None = None,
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
        paint = partial(diagnostics.histogram, whole("bins", bins), NullShare(pi0))
        return draw(
            self._frame, PlotOptions(p, neglog10, by, ax, figsize), paint, [plan_of(BH(pi0=pi0))]
        )

    @documented(returns="figure")
    def qq(
        self,
        p: Names = None,
        *,
        neglog10: Names | bool = None,
        by: Keys = None,
        ax: Any = None,
        figsize: tuple[float, float] | None = None,
    ) -> Any:
        """Draw the p-values against what true nulls would give, with the genomic inflation λ.

        λ is near 1 only if nearly all tests are null, as in a GWAS. In expression data, many true
        signals raise it. Where some p-values are tiny, the top of the axis is logarithmic.

        Examples
        --------
        >>> figure = de.fdr.plot.qq(by="contrast")
        """
        return draw(self._frame, PlotOptions(p, neglog10, by, ax, figsize), diagnostics.qq)

    def _decisions(self, procedure: Any, plot: str) -> tuple[str | None, list[Plan]]:
        """The column of decisions, or else the plan that makes them."""
        is_column = isinstance(procedure, str) and not preset_named(procedure)
        if is_column and (
            procedure.endswith("_reject") or procedure in engine_for(self._frame).readable
        ):
            return procedure, []
        return None, [self._plan(procedure, plot)]

    @documented(returns="figure")
    def volcano(
        self,
        effect: str,
        procedure: ProcedureLike = "bh",
        label: str | None = None,
        *,
        min_effect: float | None = None,
        highlight: Sequence[Any] | None = None,
        p: Names = None,
        neglog10: Names | bool = None,
        by: Keys = None,
        ax: Any = None,
        figsize: tuple[float, float] | None = None,
    ) -> Any:
        """Draw each row's effect against its −log10 p, with the discoveries in colour.

        A few extreme effects are drawn as arrowheads at the edge.

        Parameters
        ----------
        effect : str
            The column of effects, such as `log2FoldChange`.
        procedure : procedure or str
            A column of decisions that the table holds, such as `ihw_reject`, or a procedure to run.
        label : str, optional
            A column of names, for up to ten of the strongest discoveries.
        min_effect : float, optional
            Where to draw two lines. The caption counts the discoveries beyond them, and with an
            envelope bounds the true ones. This tests no least effect: `pvalues` does that.
        highlight : list, optional
            The names to label instead, from `label` or else from pandas' index.

        Examples
        --------
        >>> figure = de.fdr.plot.volcano("log_fc", "sl", label="probe", by="contrast")
        """
        column, plans = self._decisions(procedure, "volcano")
        if highlight is not None:
            highlight = [highlight] if isinstance(highlight, str) else list(highlight)
            if label is None and (label := engine_for(self._frame).name_index()) is NotImplemented:
                raise FDRError('Give the column that holds those names, as in `label="gene"`.')
        least = None if min_effect is None else number("min_effect", min_effect, 0, math.inf, "[)")
        paint = Volcano(effect, column, label, least, highlight)
        also = {"effect": effect, "label": label, "procedure": column}
        return draw(self._frame, PlotOptions(p, neglog10, by, ax, figsize), paint, plans, also)

    @documented(returns="figure")
    def manhattan(
        self,
        chromosome: str,
        position: str,
        procedure: ProcedureLike = "bh",
        label: str | None = None,
        *,
        p: Names = None,
        neglog10: Names | bool = None,
        by: Keys = None,
        ax: Any = None,
        figsize: tuple[float, float] | None = None,
    ) -> Any:
        """Draw −log10 p along the genome, with the procedure's threshold and that of 5e-8.

        Parameters
        ----------
        chromosome : str
            The column of chromosomes. They are put in their natural order, and are one family.
        position : str
            The column of positions within them.
        procedure : procedure or str
            A column of decisions that the table holds, such as `bh_reject`, or a procedure to run.
        label : str, optional
            A column of names, for the top variant of up to ten loci.

        Examples
        --------
        >>> gwas = pl.DataFrame({"CHR": [1, 1, 2], "BP": [5, 9, 4], "P": [0.7, 1e-9, 0.2]})
        >>> figure = gwas.fdr.plot.manhattan("CHR", "BP")
        """
        column, plans = self._decisions(procedure, "manhattan")
        also = {"chromosome": chromosome, "position": position, "label": label, "procedure": column}
        options = PlotOptions(p, neglog10, by, ax, figsize, is_wide=True)
        return draw(
            self._frame, options, Manhattan(chromosome, position, column, label), plans, also
        )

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
        figsize: tuple[float, float] | None = None,
    ) -> Any:
        """Draw the smallest p-values against their rank, with the lines of SL and of BH.

        Examples
        --------
        >>> figure = de.fdr.plot.support_line(alpha=0.2, by="contrast")
        """
        procedure = SL(alpha, pi0)
        level = alpha / (1 + alpha) if procedure.pi0 == TwoStage() else alpha
        plans, paint = (
            [plan_of(procedure), plan_of(BH(alpha, pi0))],
            partial(decisions.support_line, level),
        )
        return draw(self._frame, PlotOptions(p, neglog10, by, ax, figsize), paint, plans)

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
        figsize: tuple[float, float] | None = None,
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
        plans = [plan_of(LocalFDR(density, pi0))]
        return draw(self._frame, PlotOptions(p, neglog10, by, ax, figsize), diagnostics.lfdr, plans)

    @documented(returns="figure")
    def envelope(
        self,
        envelope: Envelope | str | None = None,
        p: Names = None,
        *,
        neglog10: Names | bool = None,
        by: Keys = None,
        ax: Any = None,
        figsize: tuple[float, float] | None = None,
    ) -> Any:
        """Draw the bound on the share of false discoveries, for each length of the list.

        Parameters
        ----------
        envelope : MFDP, PermFDP, Simes or KatsevichRamdas, optional
            The bound to draw. The default is `MFDP()`.

        Examples
        --------
        >>> figure = de.fdr.plot.envelope(fdr.Simes(), by="contrast")
        """
        plan = self._plan("mfdp" if envelope is None else envelope)
        if plan.envelope is None:
            raise FDRError(f"Expected MFDP, PermFDP, Simes or KatsevichRamdas, not {envelope!r}.")
        paint = partial(decisions.envelope, plan.envelope.confidence)
        return draw(self._frame, PlotOptions(p, neglog10, by, ax, figsize), paint, [plan])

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
        figsize: tuple[float, float] | None = None,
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
        paint = partial(diagnostics.pi0, [e if isinstance(e, str) else shown(e) for e in listed])
        plans = [plan_of(BH(alpha, estimator)) for estimator in listed]
        return draw(self._frame, PlotOptions(p, neglog10, by, ax, figsize), paint, plans)

    @documented(returns="figure")
    def rejections(
        self,
        *procedures: ProcedureLike,
        p: Names = None,
        neglog10: Names | bool = None,
        by: Keys = None,
        ax: Any = None,
        figsize: tuple[float, float] | None = None,
    ) -> Any:
        """Draw how many discoveries each procedure makes at levels up to 0.3.

        Without procedures, it compares BH, SL and MFDP.

        Examples
        --------
        >>> figure = de.fdr.plot.rejections(fdr.BH(), fdr.BH(pi0="storey"), by="contrast")
        """
        plans = [self._plan(each, "rejections") for each in procedures or COMPARED]
        return draw(
            self._frame, PlotOptions(p, neglog10, by, ax, figsize), decisions.rejections, plans
        )

    @documented(returns="figure")
    def weights(
        self,
        procedure: Procedure,
        p: Names = None,
        *,
        neglog10: Names | bool = None,
        by: Keys = None,
        ax: Any = None,
        figsize: tuple[float, float] | None = None,
    ) -> Any:
        """Draw the weights that `IHW` learnt, against its covariate.

        Parameters
        ----------
        procedure : IHW
            The procedure, with its covariate.

        Examples
        --------
        >>> figure = de.fdr.plot.weights(fdr.IHW(covariate="mean_expr"), by="contrast")
        """
        if "weight" not in (plan := plan_of(procedure)).outputs:
            raise FDRError(
                f'{procedure!r} learns no weights. Give one such as `fdr.IHW(covariate="x")`.'
            )
        paint = partial(decisions.weights, plan.reads[0].column)
        return draw(self._frame, PlotOptions(p, neglog10, by, ax, figsize), paint, [plan])
