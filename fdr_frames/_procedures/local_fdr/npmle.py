"""The maximum-likelihood normal mixture (Kiefer and Wolfowitz), on binned z-values."""

import math

import numpy as np

from fdr_frames._core.compiling.compiler import costing, per_family
from fdr_frames._core.kernels import count_up_to
from fdr_frames._core.types import Rows
from fdr_frames._procedures.fitting import DIVERGED, FITTED, NARROWEST, TOO_FEW
from fdr_frames._procedures.mixtures import fit_mixture

ATOMS = 300
NODES = 1197  # Four to each gap between atoms.
# The atoms stop this many null deviations out, which keeps them under 0.3 deviations apart.
REACH = 40.0
FEWEST_VALUES = 10
GAP = 1e-7  # The mean log-likelihood ends within this of its maximum.


@costing(row=4, family=100_000)
@per_family
def npmle(z: Rows, low: float, high: float, sigma: float, log_density: Rows) -> float:
    """log f̂ at the z in (low, high]. Returns how the fit went."""
    first, last = count_up_to(z, low), count_up_to(z, high)
    values = 1
    for i in range(first + 1, last):
        values += z[i] > z[i - 1]
    if values < FEWEST_VALUES or z[last - 1] - z[first] < NARROWEST:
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
    if not fit_mixture(likelihood, shares, weights, GAP):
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
