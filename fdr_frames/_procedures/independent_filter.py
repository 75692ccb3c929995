"""Independent filtering, as DESeq2 does it."""

from dataclasses import KW_ONLY, MISSING, dataclass
from typing import Any, ClassVar

import numpy as np

from fdr_frames._core.checking.columns import FINITE, names_column
from fdr_frames._core.checking.parameters import column_names, fraction
from fdr_frames._core.compiling.compiler import costing, helper, per_family
from fdr_frames._core.kernels import count_up_to, quantile
from fdr_frames._core.sample import Sample
from fdr_frames._core.sorting.families import sort_families, sorting_key
from fdr_frames._core.types import Floats, Rows, Shared
from fdr_frames._docstrings import documented
from fdr_frames._procedures.base import Presets, Procedure
from fdr_frames._procedures.bh import stepped_up
from fdr_frames._procedures.covariates import check_covariate
from fdr_frames._procedures.plan import Description, Outcome, Plan, Run
from fdr_frames._sources import BENJAMINI_HOCHBERG, LOVE, cite

STEPS, NEIGHBOURS = 50, 10


@costing(family=60)
@per_family
def _cut_offs(x: Rows, family: float, cuts: Shared) -> None:
    zeros = (count_up_to(x, 0.0) - count_up_to(x, -5e-324)) / len(x)
    top = 0.95 if zeros < 0.95 else 1.0
    for step in range(STEPS):
        cuts[int(family), step] = quantile(
            x, min(1.0, zeros + step * ((top - zeros) / (STEPS - 1)))
        )


@helper
def _local_line(y: Floats, trust: Floats, at: int) -> float:
    reach = max(NEIGHBOURS // 2, NEIGHBOURS - 1 - min(at, STEPS - 1 - at))
    total = mean = square = level = product = 0.0
    for i in range(max(0, at - reach + 1), min(STEPS, at + reach)):
        weight, x = trust[i] * (1 - (abs(i - at) / reach) ** 3) ** 3, i - at
        total, mean, square = total + weight, mean + weight * x, square + weight * x * x
        level, product = level + weight * y[i], product + weight * x * y[i]
    if total <= 0:
        return float(y[at])
    mean, level = mean / total, level / total
    variance = square / total - mean**2
    if variance <= (0.001 * (STEPS - 1)) ** 2:
        return level
    return level - mean * (product / total - mean * level) / variance


@helper
def _lowess(y: Floats) -> Floats:
    """Cleveland's smoother on even steps, with three robustness passes."""
    smooth, trust = np.empty(STEPS), np.ones(STEPS)
    for _ in range(4):
        for at in range(STEPS):
            smooth[at] = _local_line(y, trust, at)
        misses = np.abs(y - smooth)
        scale = 6 * quantile(np.sort(misses), 0.5)
        if scale <= 1e-7 * misses.mean():
            break
        for at in range(STEPS):
            share = misses[at] / scale
            trust[at] = 1.0 if share <= 0.001 else (1 - share**2) ** 2 if share <= 0.999 else 0.0
    return smooth


@costing(row=4, family=2000)
@per_family
def _choose(p: Rows, x: Rows, family: float, all_cuts: Shared, alpha: float) -> float:
    """The least cut-off at which the discoveries are within noise of their smoothed peak."""
    cuts = all_cuts[int(family)]
    kept, ranks, found = np.zeros(STEPS + 1), np.zeros(STEPS), np.zeros(STEPS)
    for i in range(len(p)):
        kept[count_up_to(cuts, x[i])] += 1
    for step in range(STEPS - 1, -1, -1):
        kept[step] += kept[step + 1]
    for i in range(count_up_to(p, alpha)):
        for step in range(count_up_to(cuts, x[i])):
            ranks[step] += 1
            if kept[step + 1] / ranks[step] * p[i] < alpha:
                found[step] = ranks[step]
    if found.max() > 10:
        smooth = _lowess(found)
        noise = np.sqrt(((found - smooth) ** 2 * (found > 0)).sum() / (found > 0).sum())
        for step in range(STEPS):
            if found[step] > smooth.max() - noise:
                return float(cuts[step])
    return float(cuts[0])


@documented()
@dataclass(frozen=True, repr=False)
class IndependentFilter(Procedure):
    """BH after dropping the rows with a low covariate, which is how DESeq2 makes its `padj`.

    The cut-off is chosen among 50 quantiles, for the number of discoveries that it gives.

    Parameters
    ----------
    covariate : str
        A column of numbers, such as `baseMean`. It must be unrelated to the p-value of a true null.

    Returns
    -------
    reject : bool
        Whether the row is a discovery.
    padj : float
        The adjusted p-value, at this `alpha`. It is missing on the rows that were dropped.
    threshold : float
        The family's cut-off. Rows with a lower covariate were dropped.

    Notes
    -----
    Guarantee: none, because the cut-off is chosen after looking. `IHW` uses the same covariate with
    a proof, and usually finds more.

    Examples
    --------
    >>> found = fdr.annotate(de, fdr.IndependentFilter(covariate="mean_expr"), by="contrast")
    >>> found.columns[-3:]
    ['filter_reject', 'filter_padj', 'filter_threshold']
    """

    alpha: float = 0.1
    _: KW_ONLY
    covariate: str = names_column(FINITE, MISSING)

    _commands: ClassVar[Presets] = {"independent-filter": {}}
    _example: ClassVar[dict[str, Any]] = {"covariate": "mean_expr"}
    _sources = (LOVE,)

    def __post_init__(self) -> None:
        self._set(
            alpha=fraction("alpha", self.alpha), covariate=column_names("covariate", self.covariate)
        )

    def _describe(self, run: Run) -> Description:
        return Description(
            f"the Benjamini–Hochberg procedure{cite(BENJAMINI_HOCHBERG)} after independent "
            f"filtering on {self.covariate}, as in DESeq2{cite(LOVE)}",
            [
                f"The nominal false discovery rate was {self.alpha:g}. Its control is not proven, "
                "since the filter's threshold is chosen for its number of discoveries."
            ],
        )

    def _plan(self) -> Plan:
        return Plan(
            self,
            prefix="filter",
            outputs=("reject", "padj", "threshold"),
            guarantee=f"Aims at FDR ≤ {self.alpha:g}, but nothing is proven, since the filter is "
            "chosen for its number of discoveries",
            run=self._run,
            label="filtered BH",
            describe=self._describe,
            level=self.alpha,
            at_level=self._with_alpha,
        )

    def _run(self, sample: Sample) -> Outcome:
        column, families = sample.others[self.covariate], sample.families
        x = families.to_sorted(column)
        check_covariate(sample, self.covariate, x, categorical=False)
        # Rows with no p-value count in the quantiles.
        every = sort_families(
            sorting_key(np.where(np.isinf(column), np.nan, column)), families.grouping
        )
        numbers, cuts = np.arange(len(sample.m)), np.empty((len(sample.m), STEPS))
        _cut_offs(every.offsets, every.to_sorted(column), numbers, cuts)
        threshold = _choose(sample.offsets, sample.p, x, numbers, cuts, self.alpha)

        passes = x >= families.repeat(threshold)
        offsets = np.append(0, passes.cumsum())[sample.offsets]
        padj = np.full(len(x), np.nan)
        padj[passes] = stepped_up(offsets, sample.p[passes], np.diff(offsets).astype(np.float64))
        return Outcome({"padj": padj}, {"threshold": threshold})
