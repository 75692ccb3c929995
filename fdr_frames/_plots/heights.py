"""The axis of −log10 p, on which a few huge values must not flatten the rest."""

from typing import Any

import numpy as np

from fdr_frames._core.sample import Sample
from fdr_frames._core.types import Floats

LINEAR_SHARE = 0.7  # Of an axis that turns logarithmic.
HEADROOM = 1.06
ZEROS = "p = 0, drawn at the top"


def heights(sample: Sample) -> Floats:
    """−log10 p in sorted order. Among p-values that underflow, the order is arbitrary."""
    if sample.neglog10 is not None:
        return sample.families.to_sorted(sample.neglog10)
    with np.errstate(divide="ignore"):
        return np.asarray(np.log(sample.p) / -np.log(10))


def set_height_axis(ax: Any, y: Floats, linear_to: float, label: str, least: float = 1.0) -> float:
    """Make the axis logarithmic above `linear_to` if `y` goes far beyond it.

    Returns the height at which to draw p-values of 0.
    """
    top = float(np.max(y, where=y < np.inf, initial=least))
    if top > 3 * linear_to:
        bend = 10 * float(np.ceil(linear_to / 10))
        decades = np.log10(top / bend)
        ax.set_yscale(
            "symlog", linthresh=bend, linscale=decades * LINEAR_SHARE / (1 - LINEAR_SHARE)
        )
        above = {float(f"{bend * 10 ** (decades * part):.1g}") for part in (0.5, 0.95)}
        ticks = [*np.linspace(0, bend, 6), *sorted(each for each in above if each > 1.4 * bend)]
        ax.set_yticks(ticks, [f"{each:g}" for each in ticks])
        ax.tick_params(axis="y", which="minor", left=False)
        label += f"\n(log scale above {bend:g})"
    scale = ax.yaxis.get_transform()
    (on_page,) = scale.transform([top])
    zeros, limit = scale.inverted().transform([on_page * HEADROOM, on_page * HEADROOM**2])
    ax.set(ylabel=label, ylim=(0, limit))
    return float(zeros)
