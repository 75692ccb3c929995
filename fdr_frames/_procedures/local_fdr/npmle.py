"""The maximum-likelihood normal mixture (Kiefer and Wolfowitz), on binned z-values."""

import math
from typing import Any

import numpy as np

from fdr_frames._core.compiling.compiler import costing, helper, helper_or, per_family
from fdr_frames._core.kernels import count_up_to
from fdr_frames._core.types import Floats, Rows
from fdr_frames._procedures.fitting import DIVERGED, FITTED, NARROWEST, TOO_FEW
from fdr_frames._procedures.mixtures import fit_mixture

ATOMS = 300
NODES = 1197  # Four to each gap between atoms.
# The atoms stop this many null deviations out, which keeps them under 0.3 deviations apart.
REACH = 40.0
FEWEST_VALUES = 10
GAP = 1e-7  # The mean log-likelihood ends within this of its maximum.


def _binned_in_numpy(z: Floats, start: float, width: float) -> Floats:
    position = (z - start) / width
    node = np.minimum(position.astype(np.int64), NODES - 2)
    left = np.bincount(node, node + 1 - position, NODES)
    return np.asarray(left + np.bincount(node + 1, position - node, NODES))


@helper_or(_binned_in_numpy)
def _binned(z: Floats, start: float, width: float) -> Floats:
    """Each value is shared between the nodes on its two sides."""
    mass = np.zeros(NODES)
    for value in z:
        position = (value - start) / width
        node = min(int(position), NODES - 2)
        mass[node] += node + 1 - position
        mass[node + 1] += position - node
    return mass


@helper
def _parabola(at_nodes: Floats, node: Any, position: Any) -> Any:
    """Through three nodes, which is exact for the logarithm where one atom prevails."""
    x, left, right = position - node, at_nodes[node - 1], at_nodes[node + 1]
    return at_nodes[node] + x * (right - left + x * (right + left - 2 * at_nodes[node])) / 2


def _read_off_in_numpy(at_nodes: Floats, z: Floats, width: float, out: Floats) -> None:
    position = (z - z[0]) / width
    out[:] = _parabola(at_nodes, (position + 0.5).astype(np.int64).clip(1, NODES - 2), position)


@helper_or(_read_off_in_numpy)
def _read_off(at_nodes: Floats, z: Floats, width: float, out: Floats) -> None:
    for i in range(len(z)):
        position = (z[i] - z[0]) / width
        out[i] = _parabola(at_nodes, min(max(int(position + 0.5), 1), NODES - 2), position)


@costing(row=0.1, family=100_000)
@per_family
def npmle(z: Rows, low: float, high: float, sigma: float, log_density: Rows) -> float:
    """log f̂ at the z in (low, high]. Returns how the fit went."""
    first, last = count_up_to(z, low), count_up_to(z, high)
    values = 1
    for i in range(first + 1, last):
        values += z[i] > z[i - 1]
        if values >= FEWEST_VALUES:
            break
    if values < FEWEST_VALUES or z[last - 1] - z[first] < NARROWEST:
        return TOO_FEW
    start, width = z[first], (z[last - 1] - z[first]) / (NODES - 1)
    per_atom = (NODES - 1) // (ATOMS - 1)
    mass = _binned(z[first:last], start, width)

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
    _read_off(at_nodes, z[first:last], width, log_density[first:last])
    return FITTED
