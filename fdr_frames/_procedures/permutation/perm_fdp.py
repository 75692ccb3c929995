"""An envelope calibrated on relabellings, which holds under any dependence between genes."""

import math
from dataclasses import KW_ONLY, dataclass, replace
from functools import partial
from typing import Any, ClassVar

import numpy as np

from fdr_frames._core.kernels import TIE, WHOLE
from fdr_frames._core.sample import Sample
from fdr_frames._core.types import Floats
from fdr_frames._docstrings import documented
from fdr_frames._procedures.base import Presets
from fdr_frames._procedures.envelope import ConfidenceEnvelope, StepEnvelope
from fdr_frames._procedures.permutation.design import Design
from fdr_frames._procedures.permutation.null_scores import NullScores, relabelling
from fdr_frames._procedures.permutation.source import (
    CONDITION,
    CONDITION_IN_WORDS,
    EXAMPLE,
    Source,
    checked_source,
    each_family,
    permuted_field,
)
from fdr_frames._procedures.plan import Coverage, Description, Outcome, Plan, Run
from fdr_frames._sources import ANDREELLA, BLANCHARD, HEMERIK_2019, cite

SHIFT = 0.9  # Of Simes' line. At 1 or more, no single gene could ever be certified.
FEWEST_RANKS, SHARE_OF_RANKS = 100, 10  # The template covers a tenth of the ranks, or 100.
GENES_AT_ONCE = 2048
SCORES_AT_ONCE, FEWEST_IN_BLOCK = 1 << 21, 32  # A smaller block makes the product inefficient.
SPARE_SCORES = 1 << 25  # All threads together hold this many scores, or half as many as the matrix.


def _template(m: int) -> Floats:
    ranks = min(m, max(FEWEST_RANKS, math.ceil(m / SHARE_OF_RANKS)))
    return (np.arange(1, ranks + 1) - SHIFT) / (m - SHIFT)


def _pivots(null: NullScores, m: int, template: Floats, relabellings: slice) -> Floats:
    """For each relabelling, the least of its k-th smallest p-value over the template at k."""
    scores = np.empty((relabellings.stop - relabellings.start, m))
    for start in range(0, m, GENES_AT_ONCE):
        genes = slice(start, start + GENES_AT_ONCE)
        null.fill(relabellings, genes, scores[:, genes])
    scores.partition(m - len(template), axis=1)
    return null.least_ratios(np.sort(scores[:, m - len(template) :], axis=1), template[::-1])


@documented()
@dataclass(frozen=True, repr=False)
class PermFDP(ConfidenceEnvelope):
    """Bound the share of false discoveries in this very list, however the genes are correlated.

    It relabels the samples, and sees how small the p-values of nulls get. Its columns start with
    `perm_`. With `by`, every family gets the same relabellings.

    Returns
    -------
    reject : bool
        Whether the row is a discovery.
    padj : float
        The lowest `gamma` at which the row would be a discovery. It can be 0.
    false_max : float
        The bound on the number of false discoveries among the p-values up to this one.
    pvalue : float
        The observed p-value, by which the rows are ranked. It is 1 for a constant gene. For
        Welch's test it has the same degrees of freedom in every row.

    Notes
    -----
    Guarantee: with probability `confidence`, at most a share `gamma` of the discoveries are false.
    This holds for every `gamma` and, through `bound`, every subset at once, under any dependence
    between the genes. Relabelling must leave the joint law of the null genes unchanged; `Design`
    says when it does. Nearly constant genes can cost all the power, so drop them first, without
    looking at the labels.

    Examples
    --------
    >>> expr, samples = fdr.datasets.leukemia_expression("pandas")
    >>> procedure = fdr.PermFDP(0.1, design=fdr.Design(samples.bcr_abl))
    >>> 85 < int(fdr.annotate(expr, procedure).perm_reject.sum()) < 110
    True
    """

    _: KW_ONLY
    design: Design | None = None
    permuted: str | tuple[str, ...] | None = permuted_field()

    _commands: ClassVar[Presets] = {"perm-fdp": {}}
    _example: ClassVar[dict[str, Any]] = EXAMPLE
    _sources = (BLANCHARD, HEMERIK_2019, ANDREELLA)

    def __post_init__(self) -> None:
        super().__post_init__()
        self._set(**checked_source(self.design, self.permuted))
        self._source()

    def _source(self) -> Source:
        return Source(self.design, self.permuted, 1 - self.confidence, "confidence")

    def _describe(self, run: Run) -> Description:
        return Description(
            f"a permutation bound on the false discovery proportion{cite(BLANCHARD, HEMERIK_2019)}",
            [
                self._source().in_words(),
                f"The template was Simes' line shifted by {SHIFT}{cite(ANDREELLA)}, over the "
                f"smallest tenth of the p-values or at least {FEWEST_RANKS}.",
                self._claim(self.confidence, CONDITION_IN_WORDS),
            ],
        )

    def _plan(self) -> Plan:
        guarantee = f"{self._promise}, {CONDITION}"
        plan = self._envelope_plan("permutation", guarantee, Coverage(self.confidence))
        return replace(
            plan,
            prefix="perm",
            outputs=(*plan.outputs, "pvalue"),
            run=self._run,
            run_into=None,
            own_pvalues=self._source().own_pvalues(),
        )

    def _run(self, sample: Sample) -> Outcome:
        return Outcome(self._step_envelope(sample).outcome(sample).by_value | {"pvalue": sample.p})

    def _step_envelope(self, sample: Sample) -> StepEnvelope:
        null, bounds = self._source().null_scores(sample), sample.families.new_rows()
        allowed = math.floor((1 - self.confidence) * null.count + WHOLE)
        with relabelling(null, sample) as over:
            for span, rows in each_family(sample):
                m, template = len(rows), _template(len(rows))
                null.select(np.sort(rows))
                block = max(FEWEST_IN_BLOCK, SCORES_AT_ONCE // m)
                threads = max(1, max(SPARE_SCORES // m, null.width // 2) // block)
                pivots = np.concatenate(
                    over(partial(_pivots, null, m, template), m, block, threads)
                )
                # Near-ties count against rejection, and are judged on the score: near |r| = 1, one
                # rounding error moves a p-value by orders of magnitude.
                thresholds = np.sort(pivots)[min(allowed, null.count - 1)] * template * (1 - WHOLE)
                observed = null.observed(rows)
                p = np.maximum.accumulate(null.pvalues(observed - TIE * np.abs(observed)))
                # The last of tied rows speaks for them all.
                p = p[sample.p[span].searchsorted(sample.p[span], side="right") - 1]
                passed = thresholds.searchsorted(p, side="right")
                bounds[span] = np.where(passed < len(template), passed, np.inf)
        return StepEnvelope(1.0, improve=True, given=bounds)
