"""BH for discrete tests, which uses the p-values that each test can attain."""

from dataclasses import KW_ONLY, dataclass
from typing import Any, ClassVar

import numpy as np

from fdr_frames._core.checking.columns import COUNT, names_column
from fdr_frames._core.checking.numbers import ONE_BITS
from fdr_frames._core.checking.parameters import fraction, hidden_default, switch
from fdr_frames._core.compiling.compiler import helper, per_family
from fdr_frames._core.inputs import OwnPValues
from fdr_frames._core.kernels import count_up_to
from fdr_frames._core.sample import Sample
from fdr_frames._core.types import Floats, Ints, Rows
from fdr_frames._docstrings import documented
from fdr_frames._procedures.base import Presets, Procedure
from fdr_frames._procedures.discrete.exact import (
    ALTERNATIVES,
    SAME,
    ExactTest,
    attainable,
    in_margin_order,
    is_new,
)
from fdr_frames._procedures.plan import Outcome, Plan
from fdr_frames._sources import DOHLER, DOHLER_DEPENDENT


@helper
def _directory(p: Floats, shift: int) -> Ints:
    """For each narrow range of floats from 1 downward, how many p-values lie below it."""
    cells = 64 << (52 - shift)
    below, rank = np.zeros(cells + 2, np.int64), len(p)
    below[0] = rank
    for cell in range(cells):
        edge = np.int64(ONE_BITS - (cell << shift)).view(np.float64)
        while rank and p[rank - 1] >= edge:
            rank -= 1
        below[cell + 1] = rank
    return below


@per_family
def _adjust(p: Rows, margins: Rows, odds: float, side: float, dependent: float, padj: Rows) -> None:
    """One sweep adds each step of each distinct F to the first p-value that reaches it."""
    m = len(p)
    shift = 52 - max(0, int(np.log2(m)) - 5)
    below, rises, start = _directory(p, shift), np.zeros(m + 1), 0
    while start < m:
        stop = start + 1
        while stop < m and not is_new(margins, stop):
            stop += 1
        before = 0.0
        for step in attainable(margins[start, 0], margins[start, 1], margins[start, 2], odds, side)[
            2
        ]:
            height = step if dependent else step / (1 - step)
            if height > before:
                least = np.float64(step / SAME)
                cell = min(
                    len(below) - 2, ((ONE_BITS - 1 - int(least.view(np.int64))) >> shift) + 1
                )
                first = below[cell + 1]
                rises[first + count_up_to(p[first : below[cell]], least)] += (stop - start) * (
                    height - before
                )
                before = height
        start = stop
    total = harmonic = extreme = 0.0
    for i in range(m):
        total, harmonic = total + rises[i], harmonic + 1 / (i + 1)
        extreme = max(extreme, total / (i + 1))
        padj[i] = total / (i + 1) if dependent else min(1.0, extreme)
    extreme = 1.0
    for i in range(m - 1 if dependent else -1, -1, -1):
        padj[i] = extreme = min(extreme, harmonic * padj[i])


@documented()
@dataclass(frozen=True, repr=False)
class DiscreteBH(Procedure):
    """BH for exact tests on counts, which allows for the p-values that each can attain.

    A test on small counts can hardly give a small p-value, so it need hardly count against the
    others. It makes its own p-values from the counts.

    Parameters
    ----------
    alternative : str
        One of `two-sided`, `greater` and `less`. `greater` is the upper tail of the first column.
    dependent : bool
        Whether to allow for any dependence between the tests, which finds fewer.

    Returns
    -------
    reject : bool
        Whether the row is a discovery.
    padj : float
        The adjusted p-value: the lowest level at which the row would be a discovery.
    pvalue : float
        The exact test's p-value.

    Notes
    -----
    Guarantee: on average, at most a share `alpha` of the discoveries are false. The tests must be
    independent, unless `dependent` is set.

    Examples
    --------
    >>> counts = pl.DataFrame({"k": [10, 1, 2], "n": [10, 2, 3]})
    >>> tested = fdr.annotate(counts, fdr.DiscreteBH(binomial=("k", "n")))
    >>> tested["discrete_padj"].round(4).to_list()
    [0.002, 1.0, 1.0]
    """

    alpha: float = 0.05
    _: KW_ONLY
    fisher: tuple[str, str, str, str] | None = names_column(COUNT)
    binomial: tuple[str, str] | None = names_column(COUNT)
    prob: float = hidden_default(0.5)
    alternative: str = "two-sided"
    dependent: bool = False

    _commands: ClassVar[Presets] = {"discrete": {}}
    _example: ClassVar[dict[str, Any]] = {"fisher": ("a", "b", "c", "d")}
    _sources = (DOHLER, DOHLER_DEPENDENT)

    def __post_init__(self) -> None:
        test = self._test
        self._set(
            alpha=fraction("alpha", self.alpha),
            prob=float(self.prob),
            alternative=ALTERNATIVES[test.side],
            dependent=switch("dependent", self.dependent),
            **{"binomial" if test.odds else "fisher": test.columns},
        )

    @property
    def _test(self) -> ExactTest:
        return ExactTest.of(self.fisher, self.binomial, self.prob, self.alternative)

    def _plan(self) -> Plan:
        test = self._test
        return Plan(
            self,
            prefix="discrete",
            outputs=("reject", "padj", "pvalue"),
            guarantee=f"FDR ≤ {self.alpha:g} "
            + ("under any dependence" if self.dependent else "for independent tests"),
            sources=(DOHLER_DEPENDENT if self.dependent else DOHLER,),
            run=self._run,
            label="discrete BY" if self.dependent else "discrete BH",
            title="exact tests with an FDR procedure for discrete p-values",
            level=self.alpha,
            own_pvalues=OwnPValues(test.columns[0], lambda columns: test.bounds(columns)[0]),
        )

    def _run(self, sample: Sample) -> Outcome:
        test, families = self._test, sample.families
        margins = test.margins([families.to_sorted(sample.others[name]) for name in test.columns])
        margins = margins[in_margin_order(margins, families.repeat(np.arange(len(sample.m))))]
        padj, arguments = families.new_rows(), (test.odds, test.side, self.dependent)
        _adjust(
            sample.offsets,
            sample.p,
            margins,
            *arguments,
            padj,
            row_cost=test.row_cost(margins),
            family_cost=200,
        )
        return Outcome({"padj": padj, "pvalue": sample.p})
