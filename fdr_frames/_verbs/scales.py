"""P-values that come as something else: a logarithm, or a statistic."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from fdr_frames._core.checking.columns import ColumnSource
from fdr_frames._core.checking.numbers import refuse_rows
from fdr_frames._core.compiling.threads import over_blocks
from fdr_frames._core.inputs import OwnPValues
from fdr_frames._core.types import Floats
from fdr_frames._procedures.wald import Wald

LN10 = math.log(10)
ROUNDING = 1e-6


def checked_neglog10(column: str, x: Floats) -> Floats:
    if not any(over_blocks(lambda span: (x[span] < 0).any(), len(x))):
        return x
    hint = "A −log10 p cannot be negative. For the natural logarithm, use `pvalues(ln=...)`."
    refuse_rows(column, x < -ROUNDING, x, "below 0", hint)
    return np.maximum(x, 0.0)


def checked_ln(column: str, x: Floats) -> Floats:
    hint = "The logarithm of a p-value cannot be positive. For −log10 p, use `neglog10`."
    refuse_rows(column, x > ROUNDING, x, "above 0", hint)
    return np.minimum(x, 0.0)


def _from_neglog10(x: Floats) -> Floats:
    p = np.empty(len(x))
    # Five times as fast as a power of ten, and within 1e-13 of it.
    over_blocks(lambda s: np.exp2(np.multiply(x[s], -math.log2(10), out=p[s]), out=p[s]), len(x))
    return p


@dataclass(frozen=True)
class Scale:
    """What a tested column holds. "z" stays z, for a local fdr; "normal" is z to be made p."""

    name: str = "p"
    wald: Wald | None = None  # For "beta".
    own: OwnPValues | None = None  # For "own": the procedure makes the p-values itself.

    @property
    def has_neglog10(self) -> bool:
        """Whether it can hold a p-value that is too small for a float."""
        return self.name not in ("p", "z", "own")

    def read(self, source: ColumnSource, column: str) -> tuple[Floats, Floats | None]:
        """The p-values (or z), and −log10 p if this scale `has_neglog10`."""
        if self.wald:
            p = self.wald.pvalues(source, column)
            return p, self.wald.neglog10(source, column, p)
        x = source.numbers(column)
        if self.name == "neglog10":
            x = checked_neglog10(column, x)
            return _from_neglog10(x), x
        if self.name == "ln":
            x = checked_ln(column, x)
            return np.exp(x), x / -LN10
        if self.name == "normal":
            from scipy.special import log_ndtr, ndtr

            return 2 * ndtr(-np.abs(x)), (log_ndtr(-np.abs(x)) + math.log(2)) / -LN10
        return x, None


class Scaled(NamedTuple):
    """In place of `p`: columns on a scale that the verbs have no keyword for."""

    columns: str | Sequence[str]
    scale: Scale
