"""Normal quantiles of many p-values: scipy's, on a grid, and a Taylor series in between.

That is nearly twice as fast as asking scipy for each, and agrees with it to rounding.
"""

from functools import cache

import numpy as np

from fdr_frames._core.compiling.compiler import kernel, plain
from fdr_frames._core.types import Floats

STEPS = 1 << 14
TAIL = 0.01  # Further out the series would need more terms.


@cache
def _grid() -> tuple[Floats, Floats]:
    """The quantile function and its slope."""
    from scipy.special import ndtri

    z = ndtri(np.arange(STEPS + 1) / STEPS)
    return z, np.sqrt(2 * np.pi) * np.exp(z * z / 2)


@kernel
def _from_grid(p: Floats, nodes: Floats, slopes: Floats, out: Floats) -> None:
    p, nodes, slopes, out = plain(p), plain(nodes), plain(slopes), plain(out)
    for row in range(len(p)):
        if TAIL <= p[row] <= 1 - TAIL:
            nearest = int(p[row] * STEPS + 0.5)
            z, d = nodes[nearest], (p[row] - nearest / STEPS) * slopes[nearest]
            s = z * z
            rest = z * (7 / 24 + s / 4) + d * (7 / 120 + s * (23 / 60 + s * 0.2))
            out[row] = z + d * (1 + d * (z / 2 + d * ((1 + 2 * s) * (1 / 6) + d * rest)))


def normal_quantiles(p: Floats) -> Floats:
    from scipy.special import ndtri

    z = np.full(len(p), np.nan)
    _from_grid(p, *_grid(), z)
    tails = np.flatnonzero(np.isnan(z))
    z[tails] = ndtri(p[tails])
    return z
