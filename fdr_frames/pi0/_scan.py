"""Storey's estimate at a cut-off, and the scan over cut-offs that several estimators share."""

from fdr_frames._core.compiling.compiler import costing, helper, per_family
from fdr_frames._core.kernels import TIE, count_up_to
from fdr_frames._core.types import Floats, Rows, Shared


@helper
def storey_estimate(p: Floats, lam: float) -> float:
    """S(λ). It is not clipped at 1, since the proofs need it so."""
    return (1 + len(p) - count_up_to(p, lam)) / (len(p) * (1 - lam))


@helper
def scan(p: Floats, previous: float, candidates: Floats, kappa: float) -> float:
    """S at the first candidate where it stops falling, else at the last, else at κ."""
    current = storey_estimate(p, kappa)
    for lam in candidates:
        current = storey_estimate(p, lam)
        if current >= previous * (1 - TIE):
            break
        previous = current
    return current


@costing(family=15)
@per_family
def scan_grid(p: Rows, grid: Shared, kappa: float, from_zero: float) -> float:
    previous = (len(p) + 1) / len(p) if from_zero else storey_estimate(p, kappa)
    return scan(p, previous, grid, kappa)
