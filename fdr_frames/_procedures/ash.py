"""Adaptive shrinkage: effects from a mixture of centred normals, fitted to all the rows."""

from dataclasses import KW_ONLY, MISSING, dataclass
from typing import Any, ClassVar

import numpy as np

from fdr_frames._core.checking.columns import (
    STANDARD_ERROR,
    ColumnKind,
    names_column,
)
from fdr_frames._core.checking.parameters import column_names, fraction
from fdr_frames._core.compiling.compiler import helper, per_family
from fdr_frames._core.inputs import OwnPValues
from fdr_frames._core.kernels import WHOLE, normal_cdf
from fdr_frames._core.sample import Sample
from fdr_frames._core.types import Floats, Rows
from fdr_frames._docstrings import documented
from fdr_frames._procedures.base import Presets, Procedure
from fdr_frames._procedures.mixtures import fit_mixture
from fdr_frames._procedures.plan import Outcome, Plan
from fdr_frames._sources import STEPHENS

NULL_PRIOR = 9.0  # As if this many more effects were known to be 0.
GAP = 1e-10
WARM_UP = 10_000  # A larger family is first fitted on about this many rows.
NO_FIT = "The mixture of effects did not converge in {where}. The results there are left missing."
ESTIMATE = ColumnKind("that is infinite", lambda x: ~np.isinf(x))
ERROR = STANDARD_ERROR._replace(is_sound=lambda x: ~(x <= 0) & ~np.isinf(x))


@helper
def _prior_variances(b: Floats, s: Floats) -> Floats:
    """0, then a grid of deviations in steps of √2, squared."""
    least, excess = s.min() / 10, 0.0
    for i in range(len(b)):
        excess = max(excess, b[i] ** 2 - s[i] ** 2)
    widest = 2 * np.sqrt(excess) if excess > 0 else 8 * least
    steps = max(0, int(np.ceil(2 * np.log2(widest / least) - WHOLE)))
    variances = np.zeros(steps + 2)
    for k in range(steps + 1):
        variances[k + 1] = widest**2 * 0.5 ** (steps - k)
    return variances


@helper
def _densities(b: float, s: float, variances: Floats, out: Floats) -> None:
    """Of one estimate under each prior, up to a factor. The last prior is the widest."""
    nearest = b * b / (2 * (s * s + variances[-1]))
    for k in range(len(variances)):
        precision = 1 / (s * s + variances[k])
        out[k] = np.exp(nearest - b * b * precision / 2) * np.sqrt(precision)


@helper
def _fit_shares(b: Floats, s: Floats, stride: int, variances: Floats, weights: Floats) -> bool:
    rows, own = (len(b) + stride - 1) // stride, np.empty(len(variances))
    # In single precision, which halves the memory. The prior on the null is one more row.
    likelihood, shares = np.zeros((len(own), rows + 1), np.float32), np.empty(rows + 1)
    for row in range(rows):
        _densities(b[row * stride], s[row * stride], variances, own)
        largest, shares[row] = own.max(), 1 / (rows + NULL_PRIOR)
        for k in range(len(own)):
            likelihood[k, row] = own[k] / largest if own[k] > 1e-30 * largest else 0.0
    likelihood[0, rows], shares[rows] = 1.0, NULL_PRIOR / (rows + NULL_PRIOR)
    weights[-1] += 1 / rows  # So that no row starts out impossible.
    return fit_mixture(likelihood, shares, weights, GAP)


@per_family
def _shrink(b: Rows, s: Rows, lfdr: Rows, lfsr: Rows, mean: Rows, sd: Rows) -> float:
    """Returns the share at 0, or NaN if there is no fit."""
    variances = _prior_variances(b, s)
    weights, converged = np.full(len(variances), 1 / len(variances)), False
    for stride in (len(b) // WARM_UP, 1):
        if stride:
            converged = _fit_shares(b, s, stride, variances, weights)
    if not converged:
        return np.nan
    used = 0
    for k in range(len(weights)):
        if weights[k] > 0:
            weights[used], variances[used] = weights[k], variances[k]
            used += 1
    own = np.empty(used)
    for i in range(len(b)):
        _densities(b[i], s[i], variances[:used], own)
        total = wrong = shrunk = square = 0.0
        for k in range(used):
            chance, kept = weights[k] * own[k], variances[k] / (variances[k] + s[i] ** 2)
            total, shrunk, square = (
                total + chance,
                shrunk + chance * kept,
                square + chance * kept**2,
            )
            wrong += chance * (normal_cdf(-abs(b[i] / s[i]) * np.sqrt(kept)) if k else 1.0)
        shrunk, spread = shrunk / total, max(0.0, square / total - (shrunk / total) ** 2)
        lfdr[i], lfsr[i] = weights[0] * own[0] / total, min(1.0, wrong / total)
        mean[i], sd[i] = shrunk * b[i], np.sqrt(shrunk * s[i] ** 2 + spread * b[i] ** 2)
    return float(weights[0] / weights[:used].sum())


@per_family
def _running_mean(lfsr: Rows, out: Rows) -> None:
    total = 0.0
    for i in range(len(lfsr)):
        total += lfsr[i]
        out[i] = total / (i + 1)
    for i in range(len(lfsr) - 2, -1, -1):
        out[i] = out[i + 1] if lfsr[i] == lfsr[i + 1] else out[i]


@documented()
@dataclass(frozen=True, repr=False)
class Ash(Procedure):
    """Adaptive shrinkage: learn how large effects are from all the rows, and judge each by that.

    It reads estimates and their standard errors, not p-values, so a precise small effect and a
    noisy large one are told apart.

    Parameters
    ----------
    beta : str
        The column of estimated effects, such as `log2FoldChange`.
    se : str
        The column of their standard errors, such as `lfcSE`.

    Returns
    -------
    reject : bool
        Whether the row is a discovery.
    padj : float
        The s-value: the estimated share of wrong signs among the rows at least as certain.
    lfdr : float
        The chance that the effect is 0.
    lfsr : float
        The chance that the effect is 0 or has the other sign.
    mean : float
        The shrunken effect.
    sd : float
        Its standard deviation.
    pi0 : float
        The family's share of effects that are 0.

    Notes
    -----
    Guarantee: none. These are estimates, which assume that the estimates are normal with the given
    errors, and that small effects are commoner than large ones.

    Examples
    --------
    >>> table = de.filter(pl.col("log_fc") != 0, contrast="T_vs_B")
    >>> table = table.with_columns(se=pl.col("log_fc") / pl.col("t"))
    >>> shrunk = fdr.annotate(table, fdr.Ash(beta="log_fc", se="se"))
    >>> (shrunk["ash_mean"].abs() <= shrunk["log_fc"].abs()).all()
    True
    """

    alpha: float = 0.05
    _: KW_ONLY
    beta: str = names_column(ESTIMATE, MISSING)
    se: str = names_column(ERROR, MISSING)

    _commands: ClassVar[Presets] = {"ash": {}}
    _example: ClassVar[dict[str, Any]] = {"beta": "log_fc", "se": "se"}
    _sources = (STEPHENS,)

    def __post_init__(self) -> None:
        self._set(
            alpha=fraction("alpha", self.alpha),
            beta=column_names("beta", self.beta),
            se=column_names("se", self.se),
        )

    def _plan(self) -> Plan:
        return Plan(
            self,
            prefix="ash",
            outputs=("reject", "padj", "lfdr", "lfsr", "mean", "sd", "pi0"),
            guarantee=f"Aims at a share ≤ {self.alpha:g} of discoveries with the wrong sign or no "
            "effect, if effects are unimodal at 0. It is an estimate: nothing is proven",
            sources=self._sources,
            run=self._run,
            label="ash",
            title="adaptive shrinkage",
            level=self.alpha,
            own_pvalues=OwnPValues(self.beta, self._pvalues),
        )

    def _pvalues(self, columns: Any) -> Floats:
        from scipy.special import ndtr

        return np.asarray(2 * ndtr(-np.abs(columns[self.beta] / columns[self.se])))

    def _run(self, sample: Sample) -> Outcome:
        families = sample.families
        b, s = (families.to_sorted(sample.others[name]) for name in (self.beta, self.se))
        # Tied p-values in one order, so that the order of the rows changes no sum.
        order, same = np.arange(len(b)), sample.p[1:] == sample.p[:-1]
        tied = np.flatnonzero(np.append(same, False) | np.append(False, same)) if len(b) else order
        runs = np.searchsorted(sample.offsets, tied, side="right")
        order[tied] = tied[np.lexsort((s[tied], np.abs(b[tied]), sample.p[tied], runs))]
        results = np.full((4, len(b)), np.nan)
        pi0 = _shrink(
            sample.offsets, b[order], s[order], *results, row_cost=3000, family_cost=100_000
        )
        sample.flag(np.isnan(pi0), NO_FIT)
        results[:, order[tied]] = results[:, tied]

        by_lfsr = families.resort(results[1])
        svalues = by_lfsr.new_rows()
        _running_mean(by_lfsr.offsets, by_lfsr.p, svalues)
        by_value = dict(zip(("lfdr", "lfsr", "mean", "sd"), results, strict=True))
        return Outcome({"padj": by_lfsr.to_rows(svalues), **by_value}, {"pi0": pi0})
