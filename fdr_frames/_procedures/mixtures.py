"""The maximum-likelihood weights of a mixture, by a constrained Newton method.

It maximises Σ share·log f − Σ weights over weights ≥ 0, whose optimum has Σ weights = 1. Each
step fits a quadratic over the atoms in use and those where the gradient peaks.
"""

import math

import numpy as np

from fdr_frames._core.compiling.compiler import helper
from fdr_frames._core.types import Array, Floats, Ints
from fdr_frames._procedures.fitting import solve_positive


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
        block, right = np.empty((size, size)), np.empty(size)
        for a in range(size):
            right[a] = linear[chosen[a]]
            for b in range(n):
                right[a] -= hessian[chosen[a], b] * w[b]
            for b in range(size):
                block[a, b] = hessian[chosen[a], chosen[b]]
        step = solve_positive(block, right, size)
        length, blocked = 1.0, -1
        for a in range(size):
            if w[chosen[a]] + length * step[a] < 0:
                length, blocked = -w[chosen[a]] / step[a], chosen[a]
        for a in range(size):
            w[chosen[a]] = max(0.0, w[chosen[a]] + length * step[a])
        if blocked >= 0:
            w[blocked], free[blocked] = 0.0, False
            continue
        steepest, release = gap / 10, -1
        for i in range(n):
            if not free[i]:
                pull = linear[i]
                for b in range(n):
                    pull -= hessian[i, b] * w[b]
                if pull > steepest:
                    steepest, release = pull, i
        if release < 0:
            break
        free[release] = True
    return w


@helper
def _mix(likelihood: Array, atoms: Ints, weights: Floats) -> Floats:
    mixed = np.zeros(likelihood.shape[1])
    for a in range(len(atoms)):
        for node in range(len(mixed)):
            mixed[node] += weights[a] * likelihood[atoms[a], node]
    return mixed


@helper
def fit_mixture(likelihood: Array, shares: Floats, weights: Floats, gap: float) -> bool:
    """Improve `weights` until no atom's gradient exceeds 1 + `gap`. True if that happens.

    `likelihood` has a row for each atom. The mean log-likelihood ends within `gap` of its maximum.
    """
    size, nodes = likelihood.shape
    pull, ratio, atoms = np.empty(size), np.empty(nodes), np.empty(size, np.int64)
    f = _mix(likelihood, np.arange(size), weights)
    for _ in range(500):
        for node in range(nodes):
            ratio[node] = shares[node] / f[node]
        steepest = total = 0.0
        for atom in range(size):
            gradient = 0.0
            for node in range(nodes):
                gradient += likelihood[atom, node] * ratio[node]
            pull[atom], steepest, total = gradient, max(steepest, gradient), total + weights[atom]
        if steepest * total <= 1 + gap:
            return True
        count = 0
        for atom in range(size):
            neighbours = max(pull[max(atom - 1, 0)], pull[min(atom + 1, size - 1)], 1.0)
            if weights[atom] > 0 or pull[atom] >= neighbours:
                atoms[count] = atom
                count += 1
        hessian, linear, now = np.empty((count, count)), np.empty(count), np.empty(count)
        for a in range(count):
            linear[a], now[a] = 2 * pull[atoms[a]] - 1, weights[atoms[a]]
            for node in range(nodes):
                ratio[node] = likelihood[atoms[a], node] * shares[node] / f[node] ** 2
            for b in range(a + 1):
                entry = 0.0
                for node in range(nodes):
                    entry += ratio[node] * likelihood[atoms[b], node]
                hessian[a, b] = hessian[b, a] = entry
        goal = _nonnegative_minimum(hessian, linear, now, gap)
        growth = 0.0
        for a in range(count):
            goal[a] -= now[a]
            growth += goal[a]
        change, length = _mix(likelihood, atoms[:count], goal), 1.0
        # A density that is let fall near 0 in a thin tail takes many steps to recover.
        for node in range(nodes):
            if change[node] < 0:
                length = min(length, -0.9 * f[node] / change[node])
        while length > 1e-10:
            gain = -length * growth
            for node in range(nodes):
                gain += shares[node] * math.log1p(length * change[node] / f[node])
            if gain >= -1e-15:
                break
            length /= 2
        for a in range(count):
            weights[atoms[a]] = max(0.0, now[a] + length * goal[a])
        for node in range(nodes):
            f[node] += length * change[node]
    return False
