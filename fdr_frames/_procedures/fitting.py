"""Fitting small models inside kernels.

Numba's own `np.linalg` would start BLAS threads under ours, and raises on a singular matrix,
which would end the loop over families.
"""

import numpy as np

from fdr_frames._core.compiling.compiler import helper
from fdr_frames._core.types import Floats

FITTED, TOO_FEW, DIVERGED = 0, 1, 2  # How a fit went.


@helper
def factorise(matrix: Floats, band: int) -> None:
    """Cholesky's method in place, on the diagonal and `band` places below it.

    A tiny ridge keeps the matrix regular.
    """
    for i in range(len(matrix)):
        first = max(0, i - band)
        for j in range(first, i + 1):
            rest = matrix[i, j]
            for k in range(first, j):
                rest -= matrix[i, k] * matrix[j, k]
            if j < i:
                matrix[i, j] = rest / matrix[j, j]
            else:
                matrix[i, i] = np.sqrt(max(rest, 0.0) + 1e-12 * matrix[i, i] + 1e-300)


@helper
def solve_positive(matrix: Floats, right: Floats, band: int) -> Floats:
    """The matrix, of which only the lower band is read, is left factorised."""
    factorise(matrix, band)
    n, x = len(right), right.copy()
    for i in range(n):
        for k in range(max(0, i - band), i):
            x[i] -= matrix[i, k] * x[k]
        x[i] /= matrix[i, i]
    for i in range(n - 1, -1, -1):
        for k in range(i + 1, min(n, i + band + 1)):
            x[i] -= matrix[k, i] * x[k]
        x[i] /= matrix[i, i]
    return x


@helper
def poisson_regression(design: Floats, counts: Floats, log_means: Floats) -> bool:
    """Newton's method with step halving, from and into `log_means`. True if it converged."""
    cells, terms = design.shape
    change = np.empty(cells)
    for _ in range(200):
        gradient, hessian = np.zeros(terms), np.zeros((terms, terms))
        for cell in range(cells):
            mean = np.exp(log_means[cell])
            for i in range(terms):
                gradient[i] += design[cell, i] * (counts[cell] - mean)
                for j in range(i + 1):
                    hessian[i, j] += design[cell, i] * design[cell, j] * mean
        step = solve_positive(hessian, gradient, terms)
        promised = 0.0
        for i in range(terms):
            promised += step[i] * gradient[i]
        for cell in range(cells):
            change[cell] = 0.0
            for i in range(terms):
                change[cell] += design[cell, i] * step[i]
        length = 1.0
        while length > 1e-12:
            gain = 0.0
            for cell in range(cells):
                before, move = log_means[cell], length * change[cell]
                gain += counts[cell] * move - (np.exp(before + move) - np.exp(before))
            if gain >= 0 or promised < 1e-6:
                break
            length /= 2
        for cell in range(cells):
            log_means[cell] += length * change[cell]
        if promised < 1e-9:
            return True
    return False
