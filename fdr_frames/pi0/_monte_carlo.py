"""One Monte Carlo value of c(s, ε) or d(s, ε): seeded, and three standard errors high."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from fdr_frames._core.types import Floats, Ints

RELATIVE_ERROR = 0.0015
BATCH_DRAWS = 500_000
MOST_DRAWS = 60_000_000  # Past this the error stays larger, and the value errs further upward.
FEWEST_REPLICATES = 48


class Minimum(NamedTuple):
    letter: str
    # From offsets, sorted values, their multiplicities (or none), s and ε to A or B per family.
    compute: Callable[[Ints, Floats, Floats, int, float], Floats]


class Node(NamedTuple):
    letter: str
    size: int
    eps: float
    calibration_size: int  # 0 for independent p-values.


# The annotation is quoted, so that importing this does not load numpy.random.
def _spacings(rng: "np.random.Generator", replicates: int, count: int) -> Floats:
    """The `count` gaps that `count` − 1 uniforms leave in [0, 1]."""
    gaps = rng.standard_exponential((replicates, count))
    gaps /= gaps.sum(axis=1, keepdims=True)
    return gaps


def _draw(rng: "np.random.Generator", replicates: int, s: int, n: int) -> tuple[Floats, Floats]:
    """Rows of one zero and s − 1 null p-values, in order, and their multiplicities if any."""
    if n and s > n + 2:
        # More p-values than grid points: draw how many land on each.
        copies = rng.multinomial(s - 1, _spacings(rng, replicates, n + 2)).astype(np.float64)
        copies[:, 0] += 1
        return np.tile(np.arange(n + 2) / (n + 1), (replicates, 1)), copies.ravel()
    q = np.zeros((replicates, s))
    gaps = _spacings(rng, replicates, s)
    if n:
        q[:, 1:] = rng.multinomial(n + 1, gaps)[:, :-1].cumsum(axis=1) / (n + 1)
    else:
        np.cumsum(gaps[:, :-1], axis=1, out=q[:, 1:])
    return q, np.empty(0)


def simulate(minimum: Minimum, node: Node) -> float:
    _, s, eps, n = node
    if s == 1:
        return 1.0
    rng = np.random.default_rng([s, round(eps * 1e9), n])
    width = min(s, n + 2) if n else s
    batch = max(1, BATCH_DRAWS // width)
    count, total, squares = 0, 0.0, 0.0
    while True:
        q, copies = _draw(rng, batch, s, n)
        inverse = 1 / minimum.compute(np.arange(batch + 1) * width, q.ravel(), copies, s, eps)
        count, total, squares = count + batch, total + inverse.sum(), squares + (inverse**2).sum()
        mean = total / count
        error = math.sqrt(max(0.0, squares / count - mean**2) / max(1, count - 1))
        enough = error <= RELATIVE_ERROR * mean or count * width >= MOST_DRAWS
        if enough and count >= FEWEST_REPLICATES:
            return math.ceil(float(mean + 3 * error) * 1e5) / 1e5
