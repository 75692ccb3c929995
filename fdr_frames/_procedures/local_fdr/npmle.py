"""The maximum-likelihood normal mixture (Kiefer and Wolfowitz), by a constrained Newton method.

It maximises Σ share·log f − Σ weights over weights ≥ 0, whose optimum has Σ weights = 1. Each
step fits a quadratic over the atoms in use and those where the gradient peaks.
"""

import math

import numpy as np

from fdr_frames._core.compiling.compiler import helper, per_family
from fdr_frames._core.fitting import DIVERGED, FITTED, TOO_FEW, solve_positive
from fdr_frames._core.kernels import count_up_to
from fdr_frames._core.types import Floats, Ints, Rows

ATOMS = 300
NODES = 1197  # Four to each gap between atoms.
# The atoms stop this many null deviations out, which keeps them under 0.3 deviations apart.
REACH = 40.0
FEWEST_VALUES = 10
GAP = 1e-7  # The mean log-likelihood ends within this of its maximum.


@helper
def _nonnegative_minimum(hessian: Floats, linear: Floats, start: Floats) -> Floats:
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
        steepest, release = GAP / 10, -1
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
def _mix(likelihood: Floats, atoms: Ints, weights: Floats) -> Floats:
    mixed = np.zeros(likelihood.shape[1])
    for a in range(len(atoms)):
        for node in range(len(mixed)):
            mixed[node] += weights[a] * likelihood[atoms[a], node]
    return mixed


@helper
def _fit(likelihood: Floats, shares: Floats, weights: Floats) -> bool:
    """Improve `weights` until no atom's gradient exceeds 1 + GAP. True if that happens."""
    nodes, every = len(shares), np.arange(ATOMS)
    pull, ratio, atoms = np.empty(ATOMS), np.empty(nodes), np.empty(ATOMS, np.int64)
    f = _mix(likelihood, every, weights)
    for _ in range(500):
        for node in range(nodes):
            ratio[node] = shares[node] / f[node]
        steepest = total = 0.0
        for atom in range(ATOMS):
            gradient = 0.0
            for node in range(nodes):
                gradient += likelihood[atom, node] * ratio[node]
            pull[atom], steepest, total = gradient, max(steepest, gradient), total + weights[atom]
        if steepest * total <= 1 + GAP:
            return True
        count = 0
        for atom in range(ATOMS):
            neighbours = max(pull[max(atom - 1, 0)], pull[min(atom + 1, ATOMS - 1)], 1.0)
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
        goal = _nonnegative_minimum(hessian, linear, now)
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


@per_family
def npmle(z: Rows, low: float, high: float, sigma: float, log_density: Rows) -> float:
    """log f̂ at the z in (low, high]. Returns how the fit went."""
    first, last = count_up_to(z, low), count_up_to(z, high)
    values = 1
    for i in range(first + 1, last):
        values += z[i] > z[i - 1]
    if values < FEWEST_VALUES:
        return TOO_FEW
    start, width = z[first], (z[last - 1] - z[first]) / (NODES - 1)
    per_atom = (NODES - 1) // (ATOMS - 1)
    mass = np.zeros(NODES)
    for i in range(first, last):
        position = (z[i] - start) / width
        node = min(int(position), NODES - 2)
        mass[node] += node + 1 - position
        mass[node + 1] += position - node

    bell, used, count = np.empty(NODES), np.empty(NODES, np.int64), 0
    for node in range(NODES):
        deviations = node * width / sigma
        bell[node] = math.exp(-0.5 * deviations**2) if deviations < 12 else 0.0
        if mass[node] > 1e-9:
            used[count] = node
            count += 1
    likelihood, shares, weights = np.empty((ATOMS, count)), np.empty(count), np.zeros(ATOMS)
    stride = int(min(max(sigma / (width * per_atom), 1), ATOMS - 1))
    for k in range(count):
        shares[k] = mass[used[k]] / (last - first)
        # The start is the histogram on atoms about one deviation apart.
        nearest = int(used[k] / (per_atom * stride) + 0.5) * stride
        weights[min(nearest, ATOMS - 1)] += shares[k]
        for atom in range(ATOMS):
            likelihood[atom, k] = bell[abs(used[k] - atom * per_atom)]
    if not _fit(likelihood, shares, weights):
        return DIVERGED

    total, at_nodes = 0.0, np.zeros(NODES)
    for atom in range(ATOMS):
        if weights[atom] > 0:
            total += weights[atom]
            for node in range(NODES):
                at_nodes[node] += weights[atom] * bell[abs(node - atom * per_atom)]
    scale = (last - first) / (len(z) * total * sigma * math.sqrt(2 * math.pi))
    for node in range(NODES):
        at_nodes[node] = math.log(at_nodes[node] * scale + 1e-300)
    for i in range(first, last):
        # A parabola through three nodes, which is exact where one atom prevails.
        position = (z[i] - start) / width
        node = min(max(int(position + 0.5), 1), NODES - 2)
        x, left, right = position - node, at_nodes[node - 1], at_nodes[node + 1]
        bend = right + left - 2 * at_nodes[node]
        log_density[i] = at_nodes[node] + x * (right - left + x * bend) / 2
    return FITTED
