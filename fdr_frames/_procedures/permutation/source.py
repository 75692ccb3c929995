"""What `PermFDP` and `MaxT` share: where their relabellings come from."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from fdr_frames._core.checking.columns import ColumnKind, names_column
from fdr_frames._core.checking.numbers import ALMOST_ONE
from fdr_frames._core.checking.parameters import column_list
from fdr_frames._core.compiling.threads import over_blocks
from fdr_frames._core.errors import FDRError
from fdr_frames._core.inputs import OwnPValues
from fdr_frames._core.kernels import WHOLE
from fdr_frames._core.sample import Sample
from fdr_frames._core.types import Floats, Ints
from fdr_frames._procedures.permutation.design import Design, checked_design
from fdr_frames._procedures.permutation.null_scores import (
    OBSERVED,
    FromColumns,
    FromDesign,
    NullScores,
)
from fdr_frames._procedures.permutation.pitfalls import check_matrix
from fdr_frames._procedures.permutation.scores import Scorer

PERMUTED = ColumnKind(
    "that is missing or outside [0, 1]",
    lambda x: (x >= 0) & (x <= ALMOST_ONE),
    "Each tested row needs a p-value under every relabelling. Where a test failed, give 1.",
)
EXAMPLE = {"design": Design({f"{group}{i}": group for group in "ab" for i in range(1, 5)})}
CONDITION = (
    "under any dependence between the rows, if relabelling leaves the nulls' joint law unchanged"
)
CONDITION_IN_WORDS = (
    "under any dependence between the features, provided that the relabelling leaves the joint "
    "distribution of the null features unchanged"
)


def permuted_field() -> Any:
    return names_column(PERMUTED, if_one=PERMUTED._replace(labels="lists"))


def checked_source(design: Any, permuted: Any) -> dict[str, Any]:
    if design is not None and permuted is not None:
        raise FDRError("Give `design` or `permuted`, not both.")
    if not isinstance(permuted, str | None):
        permuted = column_list("permuted", permuted)
    return {"design": None if design is None else checked_design(design), "permuted": permuted}


@dataclass(frozen=True)
class Source:
    """`error` is the chance of failure that is allowed. `keyword` sets it, or its complement."""

    design: Design | None
    permuted: str | tuple[str, ...] | None
    error: float
    keyword: str

    def __post_init__(self) -> None:
        if self.design is not None:
            self._check_enough(*Scorer(self.design).count_and_ties())
        elif isinstance(self.permuted, tuple):
            self._check_enough(len(self.permuted) + 1)

    def _check_enough(self, count: int, ties: int = 1, is_all: bool = False) -> None:
        if self.error * count + WHOLE >= ties:
            return
        least = math.ceil(100 * ties / count - WHOLE) / 100
        setting = (
            f"`{self.keyword}={round(1 - least if self.keyword == 'confidence' else least, 2)}`"
        )
        options = [f"give {setting}"] if least < 1 else []
        if is_all:
            options.append(
                "test with a tool that shares variances between genes, such as limma, and use `bh`"
            )
        else:
            options.append(f"use at least {math.ceil(ties / self.error - WHOLE):,} relabellings")
        raise FDRError(
            f"There are {'only ' * is_all}{count:,} relabellings, the true one included"
            f"{', and each ties with its mirror image' * (ties == 2)}. That is too few to find "
            f"anything with a chance of error of {self.error:.3g}. You can {', or '.join(options)}."
        )

    def in_words(self) -> str:
        if self.design is None:
            given = f"{len(self.permuted):,} " if isinstance(self.permuted, tuple) else ""
            return f"The tests were repeated under {given}relabellings of the samples."
        scorer, design = Scorer(self.design), self.design
        count, _, is_all = scorer.count_and_ties()
        kind = "sign flips" if scorer.is_one_sample else "relabellings"
        drawn = f"{count:,} {kind} of the samples"
        if is_all:
            drawn = f"all {drawn}"
        elif isinstance(design.permutations, int):
            drawn += f" (the observed one, and the others at random with seed {design.seed})"
        blocks = ", within blocks" * (design.blocks is not None)
        return f"Each feature was scored by {scorer.test_in_words()}, under {drawn}{blocks}."

    def own_pvalues(self) -> OwnPValues | None:
        if self.design is None and self.permuted is None:
            raise FDRError(
                "Give the samples as `design=fdr.Design(labels)`, or your own `permuted`."
            )
        if self.design is None:
            return None
        scorer = Scorer(self.design)

        def make(columns: dict[Any, Floats]) -> Floats:
            scores = columns[OBSERVED] = np.empty(len(columns[scorer.samples[0]]))

            def fill(span: slice) -> None:
                scores[span] = scorer.observed(scorer.standardised(scorer.cells(columns, span)))

            over_blocks(fill, len(scores), len(scorer.samples))
            check_matrix(scorer, columns, np.flatnonzero(scores == scores), relabels=True)
            return scorer.pvalues(scores)

        return OwnPValues(scorer.samples[0], make)

    def null_scores(self, sample: Sample) -> NullScores:
        if self.design is not None:
            return FromDesign(Scorer(self.design), sample)
        null = FromColumns(sample, self.permuted or ())
        if sample.tests:
            self._check_enough(null.count)
        return null


def each_family(sample: Sample) -> Iterator[tuple[slice, Ints]]:
    """Its span of the sorted p-values, and the rows that those came from."""
    rows = sample.families.sorted_rows()
    return ((span, rows[span]) for _, span in sample.each_family())
