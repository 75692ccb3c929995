"""Fisher's test and the binomial test: their p-values, and all that they could have been."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from fdr_frames._core.checking.numbers import refuse_rows
from fdr_frames._core.checking.parameters import choice, column_names, fraction
from fdr_frames._core.compiling.compiler import helper, per_family
from fdr_frames._core.errors import FDRError
from fdr_frames._core.kernels import TIE, count_up_to
from fdr_frames._core.types import Floats, Ints, Rows

ALTERNATIVES = ("two-sided", "greater", "less")
SAME = 1 + 1e-7  # Equal chances come by different sums.
TOP, BOTTOM = 1e280, 1e-50  # The mode's weight, and one that is 0 beside it.
ROWS_AT_ONCE = 2048


@helper
def _ratio(x: float, n: float, other: float, drawn: float, odds: float) -> float:
    """The chance of x + 1 over that of x. With odds it is binomial, else hypergeometric."""
    return (n - x) / (x + 1) * (odds if odds > 0 else (drawn - x) / (other - drawn + x + 1))


@helper
def attainable(
    n: float, other: float, drawn: float, odds: float, side: float
) -> tuple[int, Floats, Floats]:
    """The first outcome that can occur, each one's p-value from there on, and those in order."""
    if odds > 0:
        least, most, mode = 0, int(n), int(min(n, (n + 1) * odds / (1 + odds)))
    else:
        least, most = int(max(0, drawn - other)), int(min(n, drawn))
        mode = min(most, max(least, int((n + 1) * (drawn + 1) / (n + other + 2))))
    reach = int(40 * np.sqrt(min(mode - least, most - mode) + 1)) + 520  # Beyond, all underflow.
    first = max(least, mode - reach)
    chances = np.empty(min(most, mode + reach) - first + 1)
    low = high = mode - first
    chances[low] = TOP
    while high + 1 < len(chances) and chances[high] > BOTTOM:
        chances[high + 1] = chances[high] * _ratio(first + high, n, other, drawn, odds)
        high += 1
    while low > 0 and chances[low] > BOTTOM:
        chances[low - 1] = chances[low] / _ratio(first + low - 1, n, other, drawn, odds)
        low -= 1
    chances = chances[low : high + 1]

    # From the most extreme outcome inward: by chance, or from one end.
    size, left, right, total = len(chances), 0, len(chances) - 1, 0.0
    order, steps, p = np.empty(size, np.int64), np.empty(size), np.empty(size)
    for i in range(size):
        from_left = chances[left] <= chances[right] if side == 0 else side == 2
        order[i] = left if from_left else right
        left, right = left + from_left, right - 1 + from_left
        total += chances[order[i]]
        steps[i] = total
    last = 0
    for i in range(size):
        last = max(last, i)
        while (
            side == 0 and last + 1 < size and chances[order[last + 1]] <= chances[order[i]] * SAME
        ):
            last += 1
        steps[i] = p[order[i]] = steps[last] / total
    return first + low, p, steps


@helper
def is_new(margins: Floats, row: int) -> bool:
    before, now = margins[row - 1], margins[row]
    return bool(row == 0 or before[0] != now[0] or before[1] != now[1] or before[2] != now[2])


@per_family
def _pvalues(x: Rows, margins: Rows, odds: float, side: float, p: Rows, smaller: Rows) -> None:
    first, own, steps = 0, np.empty(0), np.empty(0)
    for row in range(len(x)):
        if is_new(margins, row):
            first, own, steps = attainable(
                margins[row, 0], margins[row, 1], margins[row, 2], odds, side
            )
        place = int(x[row]) - first
        if 0 <= place < len(own):
            p[row] = own[place]
        else:
            p[row] = 1.0 if side == (1 if place < 0 else 2) else 0.0
        below = count_up_to(steps, p[row] * (1 - TIE))
        smaller[row] = steps[below - 1] if below else 0.0


def in_margin_order(margins: Floats, families: Any = 0) -> Ints:
    """Rows with equal margins side by side, within their families."""
    keys = [np.broadcast_to(families, len(margins)), *margins.T.astype(np.int64)]
    spans = [int(key.max(initial=0)) + 1 for key in keys]
    if math.prod(spans) < 2**62:
        return np.asarray(np.ravel_multi_index(keys, spans)).argsort()
    return np.asarray(np.lexsort(keys[::-1]))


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

    def row_cost(self, margins: Floats) -> int:
        return 20 + 10 * int(
            np.minimum(margins[:, 0], 80 * np.sqrt(margins[:, 0])).sum() / max(1, len(margins))
        )

    def bounds(self, columns: Mapping[Any, Floats]) -> tuple[Floats, Floats]:
        """Each row's p-value, and the next smaller one that its test can attain."""
        counts = [columns[name] for name in self.columns]
        if self.odds:
            fault = f"above {self.columns[1]!r}, the number of trials"
            refuse_rows(self.columns[0], counts[0] > counts[1], counts[0], fault)
        rows = np.flatnonzero(~np.isnan(sum(counts)))
        margins = self.margins([values[rows] for values in counts])
        order = in_margin_order(margins)
        rows, margins = rows[order], margins[order]
        found, out = np.empty((2, len(rows))), np.full((2, len(counts[0])), np.nan)
        runs = np.append(np.arange(0, len(rows), ROWS_AT_ONCE), len(rows))
        _pvalues(
            runs,
            counts[0][rows],
            margins,
            self.odds,
            self.side,
            *found,
            row_cost=self.row_cost(margins),
        )
        out[:, rows] = found
        return out[0], out[1]
