"""The tests of a design, as matrix products.

Each gene and the labels are centred within blocks and scaled to length 1. Their product is then
the correlation r, and t = r·√(ν/(1 − r²)). A gene's score is |r|, which is 0 if it is constant.
"""

from collections.abc import Mapping
from typing import Any

import numpy as np

from fdr_frames._core.compiling.threads import over_blocks
from fdr_frames._core.kernels import WHOLE
from fdr_frames._core.types import Floats, Ints
from fdr_frames._procedures.permutation.design import Design
from fdr_frames._procedures.permutation.relabellings import (
    block_members,
    distinct_count,
    has_mirror_image,
    relabelled,
)


def _unit(rows: Floats) -> tuple[Floats, Floats]:
    """The rows at length 1, and their former lengths. No square overflows on the way."""
    largest = np.abs(rows).max(axis=1, keepdims=True)
    rows = rows / np.where(largest == 0, 1.0, largest)
    length = np.sqrt((rows * rows).sum(axis=1, keepdims=True))
    return rows / np.where(length == 0, 1.0, length), (largest * length)[:, 0]


class Scorer:
    def __init__(self, design: Design) -> None:
        self.design, self.samples, self.freedom = design, design._samples, design._freedom
        self.group_sizes, self.is_one_sample = design._group_sizes, design._is_one_sample
        self._values, self._blocks = design._values, design._block_codes
        self._members = block_members(self._blocks)
        (self.labels,), (self._spread,) = _unit(self._centred(self._values[None]))

    def test_in_words(self) -> str:
        ranks = " on ranks" * (self.design.test == "rank")
        if self.is_one_sample:
            ranks = ranks.replace("ranks", "signed ranks")
            return f"a two-sided one-sample t statistic{ranks} of {len(self.samples)} samples"
        if not self.group_sizes:
            return f"its absolute correlation{ranks} with the trait in {len(self.samples)} samples"
        name = "Welch" if self.design.test == "welch" else "pooled-variance"
        earlier, later = self.group_sizes
        return f"a two-sided {name} t statistic{ranks} of {later} against {earlier} samples"

    def _centred(self, rows: Floats) -> Floats:
        if self.is_one_sample:
            return rows
        centred = np.empty(rows.shape)
        for members in self._members:
            # From the first value, so that a constant comes out as exactly 0.
            own = rows.take(members, axis=1) - rows[:, members[:1]]
            centred[:, members if len(self._members) > 1 else slice(None)] = own - own.mean(
                axis=1, keepdims=True
            )
        return centred

    def cells(self, columns: Mapping[Any, Floats], rows: slice | Ints) -> Floats:
        return np.array([columns[name][rows] for name in self.samples]).T.copy()

    def standardised(self, cells: Floats) -> Floats:
        if self.design.test == "rank":
            from scipy.stats import rankdata

            signs = np.sign(cells) if self.is_one_sample else 1.0
            cells = signs * rankdata(np.abs(cells) if self.is_one_sample else cells, axis=1)
        return _unit(self._centred(cells))[0]

    def genes(self, columns: Mapping[Any, Floats], rows: Ints) -> Floats:
        genes = np.empty((len(rows), len(self.samples)))

        def fill(span: slice) -> None:
            genes[span] = self.standardised(self.cells(columns, rows[span]))

        over_blocks(fill, len(rows), len(self.samples))
        return genes

    def relabellings(self) -> Floats:
        """Each as a row of length 1; for Welch's test, as a row that marks the later group."""
        design = self.design
        rows = relabelled(
            self._values, self._blocks, self.is_one_sample, design.permutations, design.seed
        )
        return rows if design.test == "welch" else _unit(self._centred(rows))[0]

    def count_and_ties(self) -> tuple[int, int, bool]:
        """How many relabellings are used, how many must tie with the truth, and if that is all."""
        layout, wanted = (self._values, self._blocks, self.is_one_sample), self.design.permutations
        if not isinstance(wanted, int):
            ties = np.abs(_unit(self._centred(relabelled(*layout, wanted, 0)))[0] @ self.labels)
            return len(wanted), int((ties > 1 - WHOLE).sum()), False
        if (distinct := distinct_count(*layout)) > wanted:
            return wanted, 1, False
        return distinct, 1 + has_mirror_image(*layout), True

    def _welch(self, sums: Floats, squares: Floats) -> Floats:
        """From the later group's sums. Over both, the values add to 0 and the squares to 1."""
        first, second = self.group_sizes
        between = sums * sums
        variance = (squares - between / second) / (second * (second - 1))
        variance += (1 - squares - between / first) / (first * (first - 1))
        between *= (1 / first + 1 / second) ** 2
        return np.asarray(np.sqrt(between / (between + self.freedom * np.maximum(variance, 0))))

    def observed(self, genes: Floats) -> Floats:
        """Row by row and without BLAS, so that a gene's score never depends on its place."""
        if self.design.test == "welch":
            later = genes[:, self.group_sizes[0] :]
            return self._welch(later.sum(axis=1), (later * later).sum(axis=1))
        return np.asarray(np.minimum(1.0, np.abs((genes * self.labels).sum(axis=1))))

    def permuted(self, relabellings: Floats, genes: Floats, out: Floats) -> None:
        """The scores by relabelling and gene."""
        np.matmul(relabellings, genes.T, out=out)
        if self.design.test == "welch":
            out[:] = self._welch(out, relabellings @ (genes * genes).T)
        else:
            np.abs(out, out=out)

    def pvalues(self, scores: Floats) -> Floats:
        from scipy.special import stdtr

        r = np.minimum(scores, 1.0)
        with np.errstate(divide="ignore"):
            return np.asarray(
                2 * stdtr(self.freedom, -r * np.sqrt(self.freedom / ((1 - r) * (1 + r))))
            )

    def ordinary_tests(self, cells: Floats) -> tuple[Floats, Floats, Floats | float]:
        """The effect, t and its degrees of freedom. A constant gene has no t."""
        effect = (self._centred(cells) * self.labels).sum(axis=1) / self._spread
        genes = self.standardised(cells)
        with np.errstate(divide="ignore", invalid="ignore"):
            if self.design.test != "welch":
                r = (genes * self.labels).sum(axis=1)
                residuals = genes - r[:, None] * self.labels  # 1 − r² would lose digits near r = 1.
                return effect, r * np.sqrt(self.freedom / (residuals**2).sum(axis=1)), self.freedom
            groups = np.split(genes, self.group_sizes[:1], axis=1)
            variances = np.array([each.var(axis=1, ddof=1) / each.shape[1] for each in groups])
            total, sizes = variances.sum(axis=0), np.array(self.group_sizes)[:, None]
            freedom = np.where(total > 0, total**2 / (variances**2 / (sizes - 1)).sum(axis=0), 1.0)
            return (
                effect,
                (groups[1].mean(axis=1) - groups[0].mean(axis=1)) / np.sqrt(total),
                freedom,
            )
