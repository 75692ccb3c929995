"""Selecting families, then testing within them."""

from dataclasses import dataclass

import numpy as np

from fdr_frames._core.checking.parameters import fraction
from fdr_frames._core.kernels import decide, step_up
from fdr_frames._core.sample import Sample
from fdr_frames._core.types import Floats
from fdr_frames._procedures.base import Outcome, Procedure
from fdr_frames._procedures.bh import plain_padj


def simes_pvalues(sample: Sample, within: Floats | None = None) -> Floats:
    """The Simes p-value of each family that has tests: its smallest BH-adjusted p-value."""
    within = plain_padj(sample, sample.m) if within is None else within
    return within[sample.offsets[:-1][sample.m > 0]]


@dataclass(frozen=True, repr=False)
class Hierarchical(Procedure):
    """Which families have any signal, then which tests within them. It needs `by`.

    BH at `alpha` on the G families' Simes p-values selects S of them, and BH at α·S/G runs inside
    each. For independent families it bounds the FDR over families, and the mean share of false
    rejections inside the selected ones (Benjamini and Bogomolov 2014). `padj` is tied to this α.

    Outputs: `reject`, `padj`, `family_padj`, `family_reject`.

    >>> eqtl = pl.DataFrame({"gene": ["A", "A", "B", "B"], "p": [0.001, 0.04, 0.3, 0.9]})
    >>> eqtl.fdr.hierarchical(by="gene")["hierarchical_padj"].to_list()
    [0.004, 0.08, 1.0, 1.0]
    """

    alpha: float = 0.05

    _outputs = ("reject", "padj", "family_padj", "family_reject")
    _spans_families = True

    def __post_init__(self) -> None:
        self._set(alpha=fraction("alpha", self.alpha))

    @property
    def _level(self) -> float:
        return self.alpha

    def _guarantee(self) -> str:
        return (
            f"FDR over families ≤ {self.alpha:g}, and so is the mean FDP inside the selected "
            "ones, for independent families with independent or PRDS p-values within"
        )

    def _run(self, sample: Sample) -> Outcome:
        padj = plain_padj(sample, sample.m)
        simes = simes_pvalues(sample, padj)
        everywhere = np.sort(simes if sample.all_simes is None else sample.all_simes)
        adjusted, families = np.empty(len(everywhere)), len(everywhere)
        step_up(np.array([0, families]), everywhere, families, 1.0, 1.0, adjusted)
        selected = max(1, int(decide(adjusted, self.alpha).sum()))

        family_padj = np.ones(len(sample.m))
        family_padj[sample.m > 0] = adjusted[np.searchsorted(everywhere, simes)]
        padj *= families / selected
        padj[sample.families.repeat(family_padj) > self.alpha] = 1.0
        return Outcome({"padj": np.minimum(padj, 1.0, out=padj)}, {"family_padj": family_padj})
