"""The verbs as methods of `.fdr`: signatures only, the same for every kind of frame."""

from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING, Any, NoReturn

from fdr_frames._core.errors import FDRError
from fdr_frames._docstrings import documented
from fdr_frames._procedures.lookup import ProcedureLike
from fdr_frames._procedures.permutation import Design
from fdr_frames._report import Results, report
from fdr_frames._verbs.annotate import annotate
from fdr_frames._verbs.bound import bound
from fdr_frames._verbs.combine import combine
from fdr_frames._verbs.conformal import conformal
from fdr_frames._verbs.discoveries import discoveries
from fdr_frames._verbs.empirical_null import empirical_null
from fdr_frames._verbs.interval_fdp import interval_fdp
from fdr_frames._verbs.names import Keys, Names
from fdr_frames._verbs.padj import padj
from fdr_frames._verbs.padj.layouts import UNSET
from fdr_frames._verbs.pvalues import Freedom, pvalues
from fdr_frames._verbs.summary import summary
from fdr_frames._verbs.transforms import jitter, selected, sellke
from fdr_frames.pi0._names import Pi0

if TYPE_CHECKING:
    from fdr_frames._plots import Plots


class Verbs:
    def __init__(self, frame: Any) -> None:
        self._frame = frame

    @documented(like=annotate)
    def annotate(
        self,
        procedure: ProcedureLike,
        p: Names = None,
        *,
        z: Names | bool = None,
        neglog10: Names | bool = None,
        by: Keys = None,
        name: str | None = None,
    ) -> Any:
        """Add a procedure's columns to this table."""
        return annotate(self._frame, procedure, p, z=z, neglog10=neglog10, by=by, name=name)

    @documented(like=summary)
    def summary(
        self,
        *procedures: ProcedureLike,
        p: Names = None,
        z: Names | bool = None,
        neglog10: Names | bool = None,
        by: Keys = None,
        **settings: Any,
    ) -> Any:
        """Compare procedures, with a row for each family and procedure."""
        return summary(self._frame, *procedures, p=p, z=z, neglog10=neglog10, by=by, **settings)

    @documented(like=report)
    def report(
        self,
        *procedures: ProcedureLike,
        p: Names = None,
        z: Names | bool = None,
        neglog10: Names | bool = None,
        by: Keys = None,
        **settings: Any,
    ) -> Results:
        """Compare procedures in a form to read, to share and to cite."""
        return report(self._frame, *procedures, p=p, z=z, neglog10=neglog10, by=by, **settings)

    @documented(like=padj)
    def padj(
        self,
        procedure: ProcedureLike = "bh",
        *,
        by: Any = None,
        axis: Any = UNSET,
        symmetric: bool = False,
    ) -> Any:
        """The adjusted p-values alone, in the kind, shape and labels of these."""
        return padj(self._frame, procedure, by=by, axis=axis, symmetric=symmetric)

    @documented(like=combine)
    def combine(
        self,
        p: Names = None,
        *,
        by: Keys,
        method: str = "simes",
        weights: str | None = None,
        neglog10: Names | bool = None,
    ) -> Any:
        """Combine the p-values of each family into one, such as a gene's from its variants."""
        return combine(self._frame, p, by=by, method=method, weights=weights, neglog10=neglog10)

    @documented(like=empirical_null)
    def empirical_null(self, z: Names | bool = True, *, by: Keys = None) -> Any:
        """Fit a normal to the centre of the z-values, to see how far it is from N(0, 1)."""
        return empirical_null(self._frame, z, by=by)

    @documented(like=bound)
    def bound(
        self,
        envelope: Any = "simes",
        subset: Any = None,
        p: Names = None,
        *,
        by: Keys = None,
        on: str | None = None,
    ) -> Any:
        """How many true signals a set of rows holds at least, even one chosen after looking."""
        return bound(self._frame, envelope, subset, p, by=by, on=on)

    @documented(like=interval_fdp)
    def interval_fdp(
        self, edges: Iterable[float], p: Names = None, *, pi0: Pi0 = "storey", by: Keys = None
    ) -> Any:
        """Estimate the share of true nulls among the p-values in each of some intervals."""
        return interval_fdp(self._frame, edges, p, pi0=pi0, by=by)

    @documented(like=discoveries)
    def discoveries(
        self,
        procedure: ProcedureLike,
        p: Names = None,
        *,
        z: Names | bool = None,
        neglog10: Names | bool = None,
        by: Keys = None,
    ) -> Any:
        """Keep only the rejected rows, even of a table that is larger than memory."""
        return discoveries(self._frame, procedure, p, z=z, neglog10=neglog10, by=by)

    @documented(like=pvalues)
    def pvalues(
        self,
        *,
        z: str | None = None,
        t: str | None = None,
        chi2: str | None = None,
        neglog10: str | None = None,
        ln: str | None = None,
        beta: str | None = None,
        se: str | None = None,
        f: str | None = None,
        fisher: Sequence[str] | None = None,
        binomial: Sequence[str] | None = None,
        prob: float = 0.5,
        seed: int | None = None,
        df: Freedom | tuple[Freedom, Freedom] | None = None,
        alternative: str = "two-sided",
        name: str = "pvalue",
        design: Design | None = None,
        min_effect: float | None = None,
    ) -> Any:
        """Make p-values from a test statistic. Give exactly one kind of statistic."""
        return pvalues(
            self._frame,
            z=z,
            t=t,
            chi2=chi2,
            neglog10=neglog10,
            ln=ln,
            beta=beta,
            se=se,
            f=f,
            fisher=fisher,
            binomial=binomial,
            prob=prob,
            seed=seed,
            df=df,
            alternative=alternative,
            name=name,
            design=design,
            min_effect=min_effect,
        )

    @documented(like=conformal)
    def conformal(
        self, score: str, calibration: Any, *, by: Keys = None, name: str = "pvalue"
    ) -> Any:
        """Make p-values from scores, by ranking each among the scores of known nulls."""
        return conformal(self._frame, score, calibration, by=by, name=name)

    @documented(like=selected)
    def selected(self, p: Names = None, *, below: float, name: str = "pvalue_selected") -> Any:
        """Make p-values that allow for only the significant results having been published."""
        return selected(self._frame, p, below=below, name=name)

    @documented(like=jitter)
    def jitter(
        self, p: Names = None, *, grid: int, seed: int, name: str = "pvalue_jittered"
    ) -> Any:
        """Make permutation p-values continuous, by spreading each over its step of the grid."""
        return jitter(self._frame, p, grid=grid, seed=seed, name=name)

    @documented(like=sellke)
    def sellke(
        self, p: Names = None, *, pi0: Pi0 = 0.5, by: Keys = None, name: str = "sellke_lfdr"
    ) -> Any:
        """Add the least chance of being null that a p-value can have, under a simple model."""
        return sellke(self._frame, p, pi0=pi0, by=by, name=name)

    def __call__(self, *_: Any, **__: Any) -> NoReturn:
        raise FDRError(
            "`.fdr` holds methods. Write `.fdr.bh()` on a table, or `.fdr.padj()` on a column."
        )

    @property
    def plot(self) -> "Plots":
        """Diagnostic plots. They need the `plot` extra."""
        # The one import that points up; it waits here, as matplotlib must.
        from fdr_frames._plots import Plots

        return Plots(self._frame)
