"""Hommel's adjusted p-values in linear time (Meijer, Krebs and Goeman 2019)."""

from fdr_frames._core.compiling.compiler import costing, per_family
from fdr_frames._core.types import Rows
from fdr_frames._procedures.minorant import minorant


@costing(row=3, family=20)
@per_family
def hommel(p: Rows, total: float, padj: Rows) -> None:
    """padj is the least, over x, of max(Simes of all but the x − 1 smallest, (total − x)·p).

    The Simes p-value without the x smallest is (total − x) times the slope of the tangent from
    (x, 0) to the convex minorant. It rises with x, so the tangent point and the best x both only
    move to the right.
    """
    m, bends = len(p), minorant(p)
    touch, x, before, simes = 1, -1, 0.0, 0.0
    for i in range(m):
        while x < 0 or (x < m and simes < (total - x) * p[i]):
            x, before = x + 1, simes
            if x == m:
                break
            while bends[touch] <= x:
                touch += 1
            while touch + 1 < len(bends):
                here, further = bends[touch], bends[touch + 1]
                if p[further - 1] * (here - x) > p[here - 1] * (further - x):
                    break
                touch += 1
            simes = max(simes, (total - x) * p[bends[touch] - 1] / (bends[touch] - x))
        padj[i] = min(1.0, max(before, (total - x) * p[i]))
