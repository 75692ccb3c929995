"""Tests of an estimate against its standard error, and of whether it exceeds a least effect."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from fdr_frames._core.checking.columns import FREEDOM, STANDARD_ERROR, ColumnSource
from fdr_frames._core.checking.parameters import number
from fdr_frames._core.types import Floats


@dataclass(frozen=True)
class Wald:
    """Normal without `df`, which is a number or a column. The null is |effect| ≤ `min_effect`."""

    se: str
    df: float | str | None = None
    min_effect: float = 0.0

    @classmethod
    def of(cls, se: str, df: Any, min_effect: Any) -> "Wald":
        df = df if df is None or isinstance(df, str) else number("df", df, 0, np.inf, "(]")
        least = 0.0 if min_effect is None else number("min_effect", min_effect, 0, np.inf, "[)")
        return cls(se, df, least)

    @property
    def columns(self) -> dict[str, str]:
        return {"se": self.se} | ({"df": self.df} if isinstance(self.df, str) else {})

    def _tails(self, source: ColumnSource, beta: str, alternative: str) -> tuple[list[Floats], Any]:
        """The points whose lower tails add up to the p-value, and the degrees of freedom."""
        b, s = source.numbers(beta), source.numbers(self.se)
        tested = ~(np.isnan(b) | ((b == 0) & (s == 0)))  # DESeq2 gives untested genes two zeros.
        s = np.where(tested, STANDARD_ERROR.checked(self.se, s, tested), np.nan)
        df: Any = self.df
        if isinstance(df, str):
            df = FREEDOM.checked(df, source.numbers(df), tested & (s == s))
        least = self.min_effect
        sides = {"greater": [least - b], "less": [least + b]}
        distances = (
            sides.get(alternative) or [least - np.abs(b), -least - np.abs(b)][: 1 + (least > 0)]
        )
        with np.errstate(over="ignore", invalid="ignore"):
            return [distance / s for distance in distances], df

    def pvalues(self, source: ColumnSource, beta: str, alternative: str = "two-sided") -> Floats:
        from scipy.special import ndtr, stdtr

        points, df = self._tails(source, beta, alternative)
        p = sum(ndtr(point) if df is None else stdtr(df, point) for point in points)
        is_doubled = alternative == "two-sided" and len(points) == 1
        return np.asarray(np.minimum(1.0, p * (1 + is_doubled)))

    def neglog10(self, source: ColumnSource, beta: str, p: Floats) -> Floats:
        """Of the two-sided p-values, exact where those underflow."""
        from scipy.special import log_ndtr

        points, df = self._tails(source, beta, "two-sided")
        with np.errstate(divide="ignore", invalid="ignore"):
            if df is None:
                logs = np.logaddexp(log_ndtr(points[0]), log_ndtr(points[-1]))
            else:
                logs = np.logaddexp(*(_far_student_tail(df, points[i]) for i in (0, -1)))
                logs = np.where(p > 1e-300, np.log(p), logs)
        return np.asarray(np.maximum(0.0, logs / -np.log(10)))


def _far_student_tail(df: Any, t: Floats) -> Floats:
    """The logarithm of the tail, from the density. Its relative error in p is about 1/t²."""
    from scipy.special import betaln

    df = np.minimum(df, 1e15)
    log_density = -(df + 1) / 2 * np.log1p(t * t / df) - np.log(df) / 2 - betaln(df / 2, 0.5)
    return np.asarray(log_density + np.log((1 + t * t / df) / np.abs(t)))
