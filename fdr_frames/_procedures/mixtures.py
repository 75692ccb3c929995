"""The maximum-likelihood weights of a mixture, by a constrained Newton method.

It maximises Σ share·log f − Σ weights over weights ≥ 0, whose optimum has Σ weights = 1. Each
step fits a quadratic over the atoms in use and those where the gradient peaks.
"""

import numpy as np

from fdr_frames._core.compiling.compiler import helper, helper_or
from fdr_frames._core.types import Array, Floats, Ints
from fdr_frames._procedures.fitting import solve_positive

MOST_STEPS = 500
LARGEST_FALL = 0.9  # A density that is let fall near 0 in a thin tail takes many steps to recover.
MOST_COMPILED_ROWS = 200_000  # NumPy fits a longer family as quickly, and can be interrupted.


# The NumPy forms add in the order of the loops, without BLAS, so that both give the same digits.
def _products_in_numpy(matrix: Array, vector: Floats) -> Floats:
    if matrix.shape[1] < len(matrix) * 10:
        return np.asarray((matrix * vector).cumsum(axis=1)[:, -1])
    if len(vector) > MOST_COMPILED_ROWS + 1:  # There is no compiled result to equal.
        return np.asarray(np.einsum("ij,j->i", matrix, vector))
    return np.array([(row * vector).cumsum()[-1] for row in matrix])


@helper_or(_products_in_numpy)
def _products(matrix: Array, vector: Floats) -> Floats:
    products = np.empty(len(matrix))
    for i in range(len(matrix)):
        total = 0.0
        for j in range(len(vector)):
            total += matrix[i, j] * vector[j]
        products[i] = total
    return products


def _mix_in_numpy(likelihood: Array, atoms: Ints, weights: Floats) -> Floats:
    mixed = np.zeros(likelihood.shape[1])
    for atom, weight in zip(atoms[weights != 0], weights[weights != 0], strict=True):
        mixed += weight * likelihood[atom]
    return mixed


@helper_or(_mix_in_numpy)
def _mix(likelihood: Array, atoms: Ints, weights: Floats) -> Floats:
    mixed = np.zeros(likelihood.shape[1])
    for a in range(len(atoms)):
        for node in range(len(mixed) if weights[a] else 0):
            mixed[node] += weights[a] * likelihood[atoms[a], node]
    return mixed


def _hessian_in_numpy(likelihood: Array, atoms: Ints, scale: Floats) -> Floats:
    rows, hessian = likelihood[atoms], np.empty((len(atoms), len(atoms)))
    for a in range(len(atoms)):
        hessian[a, : a + 1] = hessian[: a + 1, a] = _products(rows[: a + 1], rows[a] * scale)
    return hessian


@helper_or(_hessian_in_numpy)
def _hessian(likelihood: Array, atoms: Ints, scale: Floats) -> Floats:
    hessian = np.empty((len(atoms), len(atoms)))
    for a in range(len(atoms)):
        for b in range(a + 1):
            one, other, total = likelihood[atoms[a]], likelihood[atoms[b]], 0.0
            for node in range(len(scale)):
                total += other[node] * (one[node] * scale[node])
            hessian[a, b] = hessian[b, a] = total
    return hessian


@helper
def _nonnegative_minimum(hessian: Floats, linear: Floats, start: Floats, gap: float) -> Floats:
    """Minimise ½ w·Hw − linear·w over w ≥ 0, by active sets from a feasible start."""
    n, w = len(start), start.copy()
    free, chosen = np.ones(n, np.bool_), np.empty(n, np.int64)
    for _ in range(10 * n):
        size = 0
        for i in range(n):
            if free[i]:
                chosen[size] = i
                size += 1
        block, right, slopes = np.empty((size, size)), np.empty(size), _products(hessian, w)
        for a in range(size):
            right[a] = linear[chosen[a]] - slopes[chosen[a]]
            for b in range(size):
                block[a, b] = hessian[chosen[a], chosen[b]]
        step = solve_positive(block, right)
        length, blocked = 1.0, -1
        for a in range(size):
            if w[chosen[a]] + length * step[a] < 0:
                length, blocked = -w[chosen[a]] / step[a], chosen[a]
        for a in range(size):
            w[chosen[a]] = max(0.0, w[chosen[a]] + length * step[a])
        if blocked >= 0:
            w[blocked], free[blocked] = 0.0, False
            continue
        steepest, release, slopes = gap / 10, -1, _products(hessian, w)
        for i in range(n):
            if not free[i] and linear[i] - slopes[i] > steepest:
                steepest, release = linear[i] - slopes[i], i
        if release < 0:
            break
        free[release] = True
    return w


@helper
def fit_mixture(likelihood: Array, shares: Floats, weights: Floats, gap: float) -> bool:
    """Improve `weights` until no atom's gradient exceeds 1 + `gap`. True if that happens.

    `likelihood` has a row for each atom. The mean log-likelihood ends within `gap` of its maximum.
    """
    size = len(likelihood)
    atoms = np.arange(size)
    f = _mix(likelihood, atoms, weights)
    for _ in range(MOST_STEPS):
        ratio = shares / f
        pull = _products(likelihood, ratio)
        steepest = total = growth = 0.0
        count = 0
        for atom in range(size):
            steepest, total = max(steepest, pull[atom]), total + weights[atom]
            neighbours = max(pull[max(atom - 1, 0)], pull[min(atom + 1, size - 1)], 1.0)
            if weights[atom] > 0 or pull[atom] >= neighbours:
                atoms[count] = atom
                count += 1
        if steepest * total <= 1 + gap:
            return True
        linear, now = np.empty(count), np.empty(count)
        for a in range(count):
            linear[a], now[a] = 2 * pull[atoms[a]] - 1, weights[atoms[a]]
        move = _nonnegative_minimum(
            _hessian(likelihood, atoms[:count], ratio / f), linear, now, gap
        )
        for a in range(count):
            move[a] -= now[a]
            growth += move[a]
        change = _mix(likelihood, atoms[:count], move)
        relative = change / f
        length = LARGEST_FALL / max(LARGEST_FALL, -relative.min())
        while length > 1e-10:
            if (shares * np.log1p(length * relative)).sum() - length * growth >= -1e-15:
                break
            length /= 2
        for a in range(count):
            weights[atoms[a]] = max(0.0, now[a] + length * move[a])
        f = f + length * change
    return False
