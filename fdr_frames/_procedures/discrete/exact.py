"""Fisher's test and the binomial test."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from fdr_frames._core.checking.numbers import refuse_rows
from fdr_frames._core.checking.parameters import choice, column_names, fraction
from fdr_frames._core.errors import FDRError, warn
from fdr_frames._core.kernels import TIE
from fdr_frames._core.types import Array, Bools, Floats, Ints
from fdr_frames._procedures.discrete.supports import (
    GREATER,
    LESS,
    TWO_SIDED,
    Batch,
    count_in_rows_up_to,
    each_batch,
)

ALTERNATIVES = ("two-sided", "greater", "less")  # In the order of TWO_SIDED, GREATER and LESS.
FEWEST_SUMMED = 4  # A few small counts add up to another by chance.
TOTAL_ROW = (
    "{0} is the sum of the other rows in {1}, as a row 'Total' is, but it counts as a test. "
    "Drop that row."
)


def in_margin_order(margins: Floats, families: Any = 0) -> tuple[Ints, Ints]:
    """An order with equal margins side by side within their families, and where each run starts."""
    keys = [np.broadcast_to(families, len(margins)), *margins.T.astype(np.int64)]
    spans = [int(key.max(initial=0)) + 1 for key in keys]
    if math.prod(spans) < 2**62:
        keys = [np.asarray(np.ravel_multi_index(keys, spans))]
    order = keys[0].argsort() if len(keys) == 1 else np.lexsort(keys[::-1])
    is_new = np.logical_or.reduce([np.diff(key[order], prepend=-1) != 0 for key in keys])
    return order, np.append(np.flatnonzero(is_new), len(order))


def are_totals(counts: list[Floats], families: Array) -> Bools:
    """Whether each row is the sum of the others of its family, in every column."""
    found = np.bincount(families, sum(counts) > 0)[families] > FEWEST_SUMMED
    for values in counts:
        found &= 2 * values == np.bincount(families, values)[families]
    return np.asarray(found)


@dataclass(frozen=True)
class ExactTest:
    """Fisher's, given four columns; or the binomial test, given two."""

    columns: tuple[str, ...]
    odds: float  # 0 for Fisher's.
    side: int

    @classmethod
    def of(cls, fisher: Any, binomial: Any, prob: Any, alternative: Any) -> "ExactTest":
        if (fisher is None) == (binomial is None):
            raise FDRError("Give either the four columns of `fisher` or the two of `binomial`.")
        chance = fraction("prob", prob)
        side = ALTERNATIVES.index(choice("alternative", alternative, ALTERNATIVES))
        if binomial is not None:
            return cls(column_names("binomial", binomial, 2), chance / (1 - chance), side)
        if chance != 0.5:
            raise FDRError("`prob` goes with `binomial`.")
        return cls(column_names("fisher", fisher, 4), 0.0, side)

    def margins(self, counts: list[Floats]) -> Floats:
        if self.odds:
            return np.stack([counts[1], *np.zeros((2, len(counts[1])))], axis=1)
        a, b, c, d = counts
        return np.stack([a + b, c + d, a + c], axis=1)

    def bounds(self, columns: Mapping[Any, Floats]) -> tuple[Floats, Floats]:
        """Each row's p-value, and the next smaller one that its test can attain."""
        counts = [columns[name] for name in self.columns]
        if self.odds:
            fault = f"above {self.columns[1]!r}, the number of trials"
            refuse_rows(self.columns[0], counts[0] > counts[1], counts[0], fault)
        rows = np.flatnonzero(~np.isnan(sum(counts)))
        out = np.full((2, len(counts[0])), np.nan)
        counts = [values[rows] for values in counts]
        for row in rows[are_totals(counts, np.zeros(len(rows), np.int64))]:
            place = "The last row" if row == rows[-1] else f"Row {row} (counting from 0)"
            warn(TOTAL_ROW.format(place, f"column {self.columns[0]!r}"))
        margins = self.margins(counts)
        order, starts = in_margin_order(margins)

        def look_up(batch: Batch) -> None:
            copies = starts[batch.tests + 1] - starts[batch.tests]
            lines = np.repeat(np.arange(len(copies)), copies)
            own = order[
                np.arange(len(lines)) + (starts[batch.tests] - copies.cumsum() + copies)[lines]
            ]
            out[:, rows[own]] = self._pvalues(batch, lines, counts[0][own].astype(np.int64))

        list(each_batch(margins[order[starts[:-1]]], self.odds, self.side, look_up))
        return out[0], out[1]

    def _pvalues(self, batch: Batch, lines: Ints, outcomes: Ints) -> tuple[Floats, Floats]:
        width, place = batch.steps.shape[1], outcomes - batch.first[lines]
        inside = np.clip(place, 0, width - 1)
        if self.side == TWO_SIDED:
            step = count_in_rows_up_to(batch.ordered, lines, batch.chances[lines, inside]) - 1
        else:
            step = inside if self.side == LESS else width - 1 - inside
        # The chance of an outcome outside the batch underflows.
        is_certain = self.side == np.where(place < 0, GREATER, LESS)
        p = np.where(place == inside, np.abs(batch.steps[lines, step]), is_certain)
        below = count_in_rows_up_to(batch.steps, lines, p * (1 - TIE))
        return p, np.where(below > 0, batch.steps[lines, below - 1], 0.0)
