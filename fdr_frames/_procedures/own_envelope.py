"""A user's own family of envelopes (Hemerik, Solari and Goeman 2024, Theorem 3)."""

from collections.abc import Callable
from typing import Any, TypeAlias

import numpy as np

from fdr_frames._core.errors import UserFunctionError
from fdr_frames._core.kernels import TIE, WHOLE
from fdr_frames._core.sample import Sample
from fdr_frames._core.types import Floats

EnvelopeFamily: TypeAlias = Callable[[Floats, float], Any]
# The k at which a family is first tried. If the last is too low, no k will do.
TRIED = (0.0, *(2.0 ** (2**power) for power in range(9)))


def _falls(before: Floats, after: Floats) -> bool:
    return bool((after < before * (1 - WHOLE) - WHOLE).any())


def _heights(envelope: EnvelopeFamily, t: Floats, k: float) -> Floats:
    with np.errstate(over="ignore"):
        result = envelope(t.copy(), k)
    try:
        heights = np.broadcast_to(np.asarray(result, np.float64), t.shape)
    except (TypeError, ValueError):
        raise UserFunctionError(
            f"must return a number for each t, but returned {result!r}"
        ) from None
    if not (heights >= 0).all():
        raise UserFunctionError(f"returned {heights[~(heights >= 0)][0]} at k = {k:g}, not a count")
    if _falls(heights[:-1], heights[1:]):
        raise UserFunctionError(f"falls as t rises, at k = {k:g}")
    return heights


def _least_k(envelope: EnvelopeFamily, t: Floats, mirrored: Floats) -> float | None:
    """By bisection on the floats' bits, which ends at the very float."""
    low, below = 0.0, np.zeros(len(t))
    for high in TRIED:
        if _falls(below, above := _heights(envelope, t, high)):
            raise UserFunctionError("falls as k rises")
        if (above >= mirrored).all():
            break
        low, below = high, above
    else:
        return None
    while (
        middle := float(
            (np.array([low, high]).view(np.uint64).sum() // np.uint64(2)).view(np.float64)
        )
    ) > low:
        heights = _heights(envelope, t, middle)
        if _falls(below, heights) or _falls(heights, above):
            raise UserFunctionError("falls as k rises")
        if (heights >= mirrored).all():
            high, above = middle, heights
        else:
            low, below = middle, heights
    return high


def own_bounds(sample: Sample, envelope: EnvelopeFamily, low: float, high: float) -> Floats:
    """B at each sorted p-value, or at `low` for those below it."""
    bounds = np.full(len(sample.p), np.inf)
    for family, rows in sample.each_family():
        p = sample.p[rows]
        mirror = 1 - p[::-1]
        t = np.unique(np.append(low, mirror[(mirror > low + TIE) & (mirror <= high + TIE)]))
        mirrored = np.searchsorted(mirror, np.maximum(t, low + TIE), side="right")
        with sample.naming_family(family, "The function given as `envelope`"):
            if (k := _least_k(envelope, t, mirrored.astype(np.float64))) is not None:
                inside = np.maximum(p[p <= high + TIE], low)
                bounds[rows][: len(inside)] = np.floor(_heights(envelope, inside, k) + WHOLE)
    return bounds
