"""What a procedure declares. Verbs, plots, the lab and the commands use nothing else of it."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np

from fdr_frames._core.checking.columns import Cells, Read, reads_of
from fdr_frames._core.checking.parameters import Value
from fdr_frames._core.checking.pitfalls import check_values
from fdr_frames._core.errors import FDRError
from fdr_frames._core.kernels import decide
from fdr_frames._core.sample import Census, Sample
from fdr_frames._core.types import Array, Floats
from fdr_frames._procedures.underflow import DeepRule, neglog10_padj


@dataclass(frozen=True)
class Outcome:
    """A procedure's numbers, before they go back to the rows."""

    by_value: dict[str, Floats]  # In sorted order.
    by_family: dict[str, Floats] = field(default_factory=dict)
    # π̂0 times the number of tests, where the rejections are an interval of p-values.
    null_count: Floats | None = None
    deep: DeepRule | None = None


@dataclass(frozen=True)
class TailRule:
    """How to get a procedure's rejections from each family's smallest p-values alone."""

    # The largest p-value that can be rejected at each rank; the last axis runs over families.
    ceiling: Callable[[Floats], Floats]
    finish: Callable[[Sample], Outcome]
    # The rejections may run on to this multiple of the last rank under the ceiling.
    overshoot: float = 1.0


class Across(NamedTuple):
    """For a procedure that compares families, where they are spread over partitions."""

    survey: Callable[[Sample], Floats]  # What one partition tells the others.
    run: Callable[[Sample, Floats], Outcome]  # Given all the surveys, end to end.


class Reach(NamedTuple):
    """With what probability an envelope holds, over which thresholds, and if for subsets too."""

    confidence: float
    low: float = 0.0
    high: float = 1.0
    covers_subsets: bool = True


class Maker(NamedTuple):
    """For a procedure that reads no p-values, and makes its own from its other columns."""

    column: str  # Stands for them in messages.
    pvalues: Callable[[Cells], Floats]


@dataclass(frozen=True)
class Plan:
    procedure: Value
    prefix: str
    outputs: tuple[str, ...]  # Each "reject" among them is derived from `score` and `level`.
    guarantee: str
    sources: tuple[str, ...]
    run: Callable[[Sample], Outcome]
    label: str  # A few words, for a legend.
    title: str  # As a paper would name it.
    level: float = np.nan
    score: str = "padj"
    # The procedure at another level, if its scores hold at one level only.
    at_level: Callable[[float], Value] | None = None
    maker: Maker | None = None
    takes_z: bool = False
    needs_z: str = ""  # The reason why p-values will not do.
    goes_deep: bool = False  # Its outcomes have a `deep` rule, for p-values that underflow.
    lists_top_hits: bool = False  # The tests that the table leaves out are allowed for.
    tail_rule: Callable[[Census], TailRule] | None = None  # With one, discoveries can stream.
    across: Across | None = None
    # As `run`, but it is handed an array to write the scores over, which may be `sample.p`.
    run_into: Callable[[Sample, Floats], Outcome] | None = None
    envelope: Reach | None = None  # For a bound that holds at all thresholds at once.

    @cached_property
    def reads(self) -> tuple[Read, ...]:
        return reads_of(self.procedure)

    @property
    def rejects(self) -> bool:
        return "reject" in self.outputs

    def outputs_for(self, is_deep: bool) -> tuple[str, ...]:
        return (*self.outputs, "neglog10_padj") if is_deep and self.goes_deep else self.outputs

    def score_of(self, reject: str) -> str:
        return reject.replace("reject", self.score)

    def column_name(self, output: str, name: str | None = None) -> str:
        prefix = self.prefix if name is None else name
        return prefix if output == self.prefix else f"{prefix}_{output}"

    def check_input(self, is_z: bool, grouped: bool) -> None:
        if is_z and not self.takes_z:
            raise FDRError(
                f"{self.procedure!r} takes p-values. Convert z first, with `pvalues(z=...)`."
            )
        if self.needs_z and not is_z:
            raise FDRError(f"{self.needs_z}: pass them as `z=`.")
        if self.across and not grouped:
            raise FDRError(f"{self.procedure!r} compares families, so it needs a frame and `by`.")

    def inspect(self, census: Census) -> None:
        """Warn about a table that is not what it seems."""
        check_values(census, self.lists_top_hits, across=self.across is not None)

    def outcome(self, sample: Sample, surveys: Sequence[Floats] = ()) -> Outcome:
        if not sample.is_z:
            self.inspect(sample)
        if self.across and surveys:
            return self.across.run(sample, np.concatenate(surveys))
        return self.run(sample)

    def columns(
        self, sample: Sample, surveys: Sequence[Floats] = (), broadcast: bool = False
    ) -> dict[str, Array]:
        """The outputs in row order. The caller hands the sample over, and may not use it again.

        With `broadcast`, an output that is the same in every row may be a view of one number.
        """
        if self.run_into is None:
            return self.unpacked(sample, self.outcome(sample, surveys), broadcast)
        self.inspect(sample)
        return self.unpacked(sample, self.run_into(sample, sample.p), broadcast)

    def scores(self, sample: Sample, surveys: Sequence[Floats] = ()) -> Floats:
        """The `score` output alone, in row order."""
        scores = sample.families.to_rows(self.outcome(sample, surveys).by_value[self.score])
        decide(scores, self.level)
        return scores

    def unpacked(
        self, sample: Sample, outcome: Outcome, broadcast: bool = False
    ) -> dict[str, Array]:
        columns: dict[str, Array] = {}
        if broadcast and len(sample.p) == len(sample.values):
            for name, values in outcome.by_family.items():
                if (values == values[0]).all():
                    columns[name] = np.broadcast_to(np.float64(values[0]), len(sample.p))
        by_family = {name: v for name, v in outcome.by_family.items() if name not in columns}
        columns |= sample.families.unpack(outcome.by_value, by_family, sample.values)
        if sample.neglog10 is not None and outcome.deep:
            # These p-values were converted by us, so their array is ours to use again.
            columns["neglog10_padj"] = neglog10_padj(
                columns["padj"],
                sample.neglog10,
                sample.families.grouping,
                outcome.deep,
                sample.values,
            )
        for output in self.outputs:
            if output.endswith("reject"):
                columns[output] = decide(columns[self.score_of(output)], self.level)
        return {output: columns[output] for output in self.outputs_for(sample.neglog10 is not None)}
