"""Colours, and how a long curve or a large cloud is thinned."""

import zlib
from typing import Any

import numpy as np

from fdr_frames._core.types import Bools, Floats, Ints

# Okabe and Ito's palette and three of Tol's. Lines differ in their dashes too.
BLUE, RED, GREEN, ORANGE, PURPLE, SKY, WINE, INDIGO, OLIVE = COLOURS = (
    "#0072B2",
    "#D55E00",
    "#009E73",
    "#E69F00",
    "#CC79A7",
    "#56B4E9",
    "#882255",
    "#332288",
    "#999933",
)
GREY, PALE = "#555555", "#BBBBBB"
DASHES = ("-", "--", "-.", ":")
OWN_COLOURS = dict(
    zip(("sl", "bh", "mfdp", "ihw", "simes", "kr", "ash", "lfdr", "filter"), COLOURS, strict=True)
) | {"qvalue": RED, "perm": INDIGO}
THRESHOLD = {"color": GREY, "linestyle": "--", "linewidth": 0.7}
POINTS = 1500
CELLS = 500


def colour(prefix: str) -> str:
    """A procedure's colour, the same in every plot."""
    others = ("#000000", "#44AA99", "#AA4499", "#663300", "#117733")
    return OWN_COLOURS.get(prefix, others[zlib.crc32(prefix.encode()) % len(others)])


def line_style(index: int) -> dict[str, Any]:
    return {"color": COLOURS[index % len(COLOURS)], "linestyle": DASHES[index % len(DASHES)]}


def cutoff(y: Floats, found: Bools) -> float | None:
    """The height that parts the discoveries from the rest; None if, as with weights, none does."""
    lowest = float(np.min(y, where=found, initial=np.inf))
    return lowest if np.max(y, where=~found, initial=0.0) <= lowest < np.inf else None


def thinned(count: int) -> Ints:
    """Enough of `range(count)` to draw a rising curve, on a linear or a log axis."""
    if count <= 2 * POINTS:
        return np.arange(count)
    picks = np.append(np.linspace(1, count, POINTS), np.geomspace(1, count, POINTS))
    return np.unique(picks.round().astype(np.int64)) - 1


def visible(x: Floats, y: Floats) -> Ints:
    """One of the points in each spot that they cover, which draws the same cloud."""
    if len(x) <= 20 * POINTS:
        return np.arange(len(x))
    spots = np.zeros(len(x), np.int32)
    for values in (x, y):
        low, high = values.min(), values.max()
        spots = spots * (CELLS + 1) + ((values - low) * (CELLS / (high - low or 1))).astype(
            np.int32
        )
    chosen = np.full((CELLS + 1) ** 2, -1)
    chosen[spots] = np.arange(len(x))
    return chosen[chosen >= 0]
