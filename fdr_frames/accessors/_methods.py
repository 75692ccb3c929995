"""The methods of `.fdr`: signatures only, the same for every kind of frame."""

from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

from fdr_frames._procedures.adjust import Adjust
from fdr_frames._procedures.base import Procedure
from fdr_frames._procedures.bh import BH
from fdr_frames._procedures.envelope import Envelope
from fdr_frames._procedures.hierarchical import Hierarchical
from fdr_frames._procedures.local_fdr import LocalFDR
from fdr_frames._procedures.mfdp import MFDP
from fdr_frames._procedures.sl import SL
from fdr_frames._verbs.annotate import annotate
from fdr_frames._verbs.bound import bound
from fdr_frames._verbs.conformal import conformal
from fdr_frames._verbs.discoveries import discoveries
from fdr_frames._verbs.interval_fdp import interval_fdp
from fdr_frames._verbs.pvalues import pvalues
from fdr_frames._verbs.request import Names
from fdr_frames._verbs.summary import summary
from fdr_frames._verbs.transforms import jitter, selected, sellke
from fdr_frames.pi0._names import Pi0

if TYPE_CHECKING:
    from fdr_frames._plots import Plots


class Accessor:
    """Multiple testing on this frame, Series or expression."""

    def __init__(self, frame: Any) -> None:
        self._frame = frame

    def sl(
        self,
        p: Names = None,
        *,
        alpha: float = 0.2,
        pi0: Pi0 = 1.0,
        by: Names = None,
        name: str | None = None,
    ) -> Any:
        """Add `sl_reject`, `sl_padj`, `sl_lfdr` and `sl_pi0`. See `fdr.SL`."""
        return self.annotate(SL(alpha, pi0), p, by=by, name=name)

    def bh(
        self,
        p: Names = None,
        *,
        alpha: float = 0.05,
        pi0: Pi0 = 1.0,
        n_tests: int | str | None = None,
        weights: str | None = None,
        by: Names = None,
        name: str | None = None,
    ) -> Any:
        """Add `bh_reject`, `bh_padj` and `bh_pi0`. See `fdr.BH`."""
        return self.annotate(BH(alpha, pi0, n_tests, weights), p, by=by, name=name)

    def qvalue(
        self,
        p: Names = None,
        *,
        alpha: float = 0.05,
        pi0: Pi0 = "smoother",
        by: Names = None,
        name: str | None = None,
    ) -> Any:
        """Add `qvalue_reject`, `qvalue_padj` and `qvalue_pi0`: `fdr.BH` with `pi0.Smoother`."""
        return self.annotate(BH(alpha, pi0), p, by=by, name="qvalue" if name is None else name)

    def mfdp(
        self,
        p: Names = None,
        *,
        gamma: float = 0.05,
        thresholds: tuple[float, float] = (0, 0.1),
        c: float | None = None,
        improve: bool = False,
        by: Names = None,
        name: str | None = None,
    ) -> Any:
        """Add `mfdp_reject`, `mfdp_padj` and `mfdp_false_max`. See `fdr.MFDP`."""
        return self.annotate(MFDP(gamma, thresholds, c, improve), p, by=by, name=name)

    def adjust(
        self,
        p: Names = None,
        *,
        method: str = "holm",
        alpha: float = 0.05,
        n_tests: int | str | None = None,
        by: Names = None,
        name: str | None = None,
    ) -> Any:
        """Add `holm_reject` and `holm_padj`, or another method's. See `fdr.Adjust`."""
        return self.annotate(Adjust(method, alpha, n_tests), p, by=by, name=name)

    def lfdr(
        self,
        p: Names = None,
        *,
        z: Names | bool = None,
        density: str | None = None,
        pi0: Pi0 | None = None,
        null: Any = "theoretical",
        basis: str = "polynomial",
        df: int = 7,
        by: Names = None,
        name: str | None = None,
    ) -> Any:
        """Add `lfdr` and `lfdr_pi0`. See `fdr.LocalFDR`."""
        return self.annotate(LocalFDR(density, pi0, null, basis, df), p, z=z, by=by, name=name)

    def hierarchical(
        self, p: Names = None, *, alpha: float = 0.05, by: Names = None, name: str | None = None
    ) -> Any:
        """Add `hierarchical_reject`, `_padj`, and the family's two. See `fdr.Hierarchical`."""
        return self.annotate(Hierarchical(alpha), p, by=by, name=name)

    def annotate(
        self,
        procedure: Procedure,
        p: Names = None,
        *,
        z: Names | bool = None,
        by: Names = None,
        name: str | None = None,
    ) -> Any:
        """Add any procedure's columns. See `fdr.annotate`."""
        return annotate(self._frame, procedure, p, z=z, by=by, name=name)

    def summary(self, *procedures: Procedure, p: Names = None, by: Names = None) -> Any:
        """A row for each family and procedure. See `fdr.summary`."""
        return summary(self._frame, *procedures, p=p, by=by)

    def bound(self, envelope: Envelope, subset: str, p: Names = None, *, by: Names = None) -> Any:
        """The fewest true discoveries in chosen sets. See `fdr.bound`."""
        return bound(self._frame, envelope, subset, p, by=by)

    def interval_fdp(
        self, edges: Iterable[float], p: Names = None, *, pi0: Pi0 = "storey", by: Names = None
    ) -> Any:
        """The estimated share of nulls between edges. See `fdr.interval_fdp`."""
        return interval_fdp(self._frame, edges, p, pi0=pi0, by=by)

    def discoveries(self, procedure: Procedure, p: Names = None, *, by: Names = None) -> Any:
        """The rejected rows alone. See `fdr.discoveries`."""
        return discoveries(self._frame, procedure, p, by=by)

    def pvalues(
        self,
        *,
        z: str | None = None,
        t: str | None = None,
        chi2: str | None = None,
        neglog10: str | None = None,
        df: float | str | None = None,
        alternative: str = "two-sided",
        name: str = "pvalue",
    ) -> Any:
        """Add p-values from a statistic. See `fdr.pvalues`."""
        return pvalues(
            self._frame,
            z=z,
            t=t,
            chi2=chi2,
            neglog10=neglog10,
            df=df,
            alternative=alternative,
            name=name,
        )

    def conformal(
        self, score: str, calibration: Any, *, by: Names = None, name: str = "pvalue"
    ) -> Any:
        """Add conformal p-values. See `fdr.conformal`."""
        return conformal(self._frame, score, calibration, by=by, name=name)

    def selected(self, p: Names = None, *, below: float, name: str = "pvalue_selected") -> Any:
        """Add p-values that allow for publication bias. See `fdr.selected`."""
        return selected(self._frame, p, below=below, name=name)

    def jitter(
        self, p: Names = None, *, grid: int, seed: int, name: str = "pvalue_jittered"
    ) -> Any:
        """Add continuous p-values from ones on a grid. See `fdr.jitter`."""
        return jitter(self._frame, p, grid=grid, seed=seed, name=name)

    def sellke(
        self, p: Names = None, *, pi0: Pi0 = 0.5, by: Names = None, name: str = "sellke_lfdr"
    ) -> Any:
        """Add a lower bound on the local fdr. See `fdr.sellke`."""
        return sellke(self._frame, p, pi0=pi0, by=by, name=name)

    @property
    def plot(self) -> "Plots":
        """Diagnostic plots. They need the `plot` extra."""
        # The one import that points up; it waits here, as matplotlib must.
        from fdr_frames._plots import Plots

        return Plots(self._frame)
