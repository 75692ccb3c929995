"""Simulate the min-Storey factors for the default settings, and write the shipped table.

python scripts/make_factor_table.py
"""

from pathlib import Path

from tqdm import tqdm

from fdr_frames.pi0 import _factors
from fdr_frames.pi0._interval_min_storey import INTERVALS
from fdr_frames.pi0._min_storey import TAILS
from fdr_frames.pi0._monte_carlo import simulate

FLOOR = 0.5
SETTINGS = [
    (TAILS, _factors.Width(0.2, 1 / 4)),
    (TAILS, _factors.Width(None, 1 / 4)),
    (INTERVALS, _factors.Width(None, 1 / 4)),
    (INTERVALS, _factors.Width(0.2, 1 / 4)),
]


def main():
    wanted = {}
    for minimum, width in SETTINGS:
        # The rounded sizes change only where m or floor × m crosses a grid point.
        grid = _factors._size_grid(width)
        crossings = {int(size / share) for size in grid for share in (1, FLOOR)}
        for m in {max(1, size + step) for size in crossings for step in (-2, -1, 0, 1)}:
            wanted |= dict.fromkeys(_factors.nodes_for(minimum, width, FLOOR, m, 0), minimum)
    lines = ["letter,size,eps,value"]
    for node in tqdm(sorted(wanted)):
        lines.append(f"{node.letter},{node.size},{node.eps},{simulate(wanted[node], node)}")
    Path(_factors.__file__).with_suffix(".csv").write_text("\n".join(lines) + "\n")


if __name__ == "__main__":
    main()
