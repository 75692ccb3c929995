"""Signals that are there in at least some of several studies."""

from collections.abc import Sequence
from dataclasses import KW_ONLY, MISSING, dataclass
from typing import Any, ClassVar

import numpy as np

from fdr_frames._core.checking.columns import NUMBER, ColumnKind, names_column
from fdr_frames._core.checking.numbers import ALMOST_ONE, ALMOST_ZERO
from fdr_frames._core.checking.parameters import Selection, column_list, fraction, switch, whole
from fdr_frames._core.compiling.compiler import costing, fast_view, per_family
from fdr_frames._core.compiling.threads import over_blocks
from fdr_frames._core.errors import FDRError
from fdr_frames._core.inputs import OwnPValues
from fdr_frames._core.pitfalls import check_context
from fdr_frames._core.sample import Sample
from fdr_frames._core.sorting.families import sort_families
from fdr_frames._core.sorting.grouping import Grouping
from fdr_frames._core.types import Floats, Rows
from fdr_frames._docstrings import documented
from fdr_frames._procedures.base import Presets, Procedure
from fdr_frames._procedures.bh import plain_padj, stepped_up
from fdr_frames._procedures.plan import Description, Outcome, Plan, Run
from fdr_frames._sources import BENJAMINI_HELLER, BENJAMINI_HOCHBERG, WANG, cite

PVALUE = ColumnKind(
    "outside [0, 1]",
    lambda x: (x >= ALMOST_ZERO) & (x <= ALMOST_ONE),
    "Each column of `studies` holds one study's p-values.",
)
# Keys among a sample's other columns. The first two have a column for each sign that is tested.
SELECTION, FILTER, SIGN = (("replicated", name) for name in ("S", "F", "sign"))


def _conjunction(studies: Sequence[Floats], r: int) -> tuple[Floats, Floats]:
    """S = (n − r + 1)·p(r) and F = (n − r + 1)·p(r − 1), of each row's n values; NaN if n < r."""
    least = [np.full(len(studies[0]), np.inf) for _ in range(r)]
    missing = np.zeros(len(studies[0]), np.int32)
    for p in studies:  # Each study is sorted into the r smallest so far.
        missing += np.isnan(p)
        p = np.fmin(p, np.inf)
        for rank in range(r - 1):
            least[rank], p = np.minimum(least[rank], p), np.maximum(least[rank], p)
        np.minimum(least[-1], p, out=least[-1])
    factor = (len(studies) - r + 1.0) - missing
    factor[factor < 1] = np.nan
    return factor * np.maximum(least[-1], 0), factor * np.maximum(least[max(r - 2, 0)], 0)


def _one_sided(p: Floats, effect: Floats) -> tuple[Floats, Floats]:
    """For an increase and for a decrease. Both are ½ at an effect of 0, and NaN without one."""
    small = np.maximum(p / 2, (effect == 0) / 2)
    small[np.isnan(effect)] = np.nan
    # This is `small` on the effect's side and 1 − `small` on the other, without a slow branch.
    return np.abs((effect < 0) - small), np.abs((effect > 0) - small)


@costing(row=0.6)
@per_family
def _times_filter_count(selection: Rows, filters: Rows, out: Rows) -> None:
    """t·#{F ≤ t} at each t of `selection`. Both are sorted."""
    selection, filters, out, count = fast_view(selection), fast_view(filters), fast_view(out), 0
    for i in range(len(selection)):
        while count < len(filters) and filters[count] <= selection[i]:
            count += 1
        out[i] = selection[i] * count


def _adafilter(sample: Sample, studies: int) -> Floats:
    """Each sign of a row is a test of its own here, and the row takes its smaller value."""
    grouping, sides = sample.families.grouping, sample.others[SELECTION].shape[1]
    if sides > 1:
        grouping = Grouping.of(np.repeat(grouping.row_codes, sides), grouping.count)
    scale = float(1 << studies.bit_length())  # The sort takes [0, 1]. A power of 2 rounds nothing.
    by_s, by_f = (
        sort_families(sample.others[k].ravel() / scale, grouping) for k in (SELECTION, FILTER)
    )
    expected = by_s.new_rows()
    _times_filter_count(by_s.offsets, by_s.p, by_f.p, expected)
    padj = by_s.to_rows(stepped_up(by_s.offsets, expected, np.full(len(sample.m), scale)))
    return sample.families.to_sorted(np.minimum(padj[::sides], padj[sides - 1 :: sides]))


@documented()
@dataclass(frozen=True, repr=False)
class Replicated(Procedure):
    """Find the rows that have a signal in at least some of several studies or contrasts.

    Intersecting the lists of separate corrections does not do that: a gene that is real in one
    study needs only luck in the other. The table has a row for each gene and a column for each
    study, and needs no `p`. A row with fewer p-values than `at_least` is not a test.

    Parameters
    ----------
    studies : list of str
        The columns of raw p-values, one for each study. A polars selector may stand for them.
    at_least : int
        In how many of the studies a discovery must have a signal.
    effects : list of str, optional
        The columns of effects, in the order of `studies`. The claim is then that so many effects
        have one sign. The p-values must be two-sided, and one without its effect is left out.
    independent : bool
        Whether the studies share no samples, which lets AdaFilter find far more. Contrasts with
        a common control group are not independent.

    Returns
    -------
    reject : bool
        Whether the row is a discovery.
    padj : float
        The adjusted p-value: the lowest level at which the row would be a discovery.
    pvalue : float
        The p-value for "fewer than `at_least` studies have a signal".
    sign : float
        Only with `effects`: 1 or −1 for the sign that is claimed, and 0 if both are as strong.

    Notes
    -----
    Guarantee: on average, at most a share `alpha` of the discoveries have a signal in fewer than
    `at_least` studies, or with `effects` lack that many of the claimed sign. That is proven for
    independent rows, however the studies depend on each other. With `independent=True` the studies
    must be independent too, and the proof holds only as the rows grow many; together with
    `effects` it rests on simulation.

    Examples
    --------
    >>> wide = de.pivot("contrast", index="probe", values="pvalue")
    >>> both = fdr.Replicated(studies=["BCR-ABL_vs_NEG", "ALL1-AF4_vs_NEG"])
    >>> fdr.annotate(wide, both).columns[-3:]
    ['replicated_reject', 'replicated_padj', 'replicated_pvalue']
    """

    alpha: float = 0.05
    _: KW_ONLY
    studies: tuple[str, ...] = names_column(PVALUE, MISSING)
    at_least: int = 2
    effects: tuple[str, ...] | None = names_column(NUMBER)
    independent: bool = False

    _commands: ClassVar[Presets] = {"replicated": {}}
    _example: ClassVar[dict[str, Any]] = {"studies": ("p1", "p2")}
    _sources = (BENJAMINI_HELLER, WANG)

    def __post_init__(self) -> None:
        self._set(
            alpha=fraction("alpha", self.alpha),
            studies=column_list("studies", self.studies),
            at_least=whole("at_least", self.at_least),
            effects=None if self.effects is None else column_list("effects", self.effects),
            independent=switch("independent", self.independent),
        )
        if self.independent and self.at_least < 2:
            raise FDRError("`independent` needs `at_least` to be 2 or more. Leave it out.")
        if any(isinstance(each, Selection) for each in vars(self).values()):
            return
        if self.at_least > len(self.studies):
            raise FDRError(
                f"`at_least` is {self.at_least}, but `studies` names {len(self.studies)}."
            )
        if self.effects and (
            len(self.effects) != len(self.studies) or {*self.effects} & {*self.studies}
        ):
            raise FDRError(
                "`effects` must name another column for each of `studies`, in their order."
            )

    def _describe(self, run: Run) -> Description:
        signal = "effects of the same sign" if self.effects else "an effect"
        claim = (
            f"This controls the false discovery rate at {self.alpha:g} if the features are "
            "independent, whatever the dependence between the studies."
        )
        method = (
            f"the Benjamini–Hochberg procedure{cite(BENJAMINI_HOCHBERG)} to partial conjunction "
            f"p-values{cite(BENJAMINI_HELLER)}"
        )
        if self.independent:
            method = f"AdaFilter{cite(WANG)}"
            claim = (
                f"The nominal false discovery rate was {self.alpha:g}, for independent studies. "
            )
            claim += (
                "With each sign as a hypothesis of its own, as here, its control is not proven."
                if self.effects
                else "Its control is proven asymptotically, as the number of features grows."
            )
        count = len(self.studies)
        some = "each" if self.at_least == count else f"at least {self.at_least}"
        aim = f"A discovery claims {signal} in {some} of {count} studies."
        return Description(method, [aim, claim])

    def _plan(self) -> Plan:
        signed = self.effects is not None
        signal = "a signal of one sign" if signed else "a signal"
        claim = f"FDR ≤ {self.alpha:g} for {signal} in at least {self.at_least} studies"
        guarantee = f"{claim}, proven for independent rows under any dependence between the studies"
        if self.independent:
            guarantee = f"Aims at {claim}, which must be independent. " + (
                "With signs this rests on simulation, and nothing is proven"
                if signed
                else "This is proven only as the number of rows grows"
            )
        return Plan(
            self,
            prefix="replicated",
            outputs=("reject", "padj", "pvalue", *["sign"] * signed),
            guarantee=guarantee,
            run=self._run,
            label="AdaFilter" if self.independent else "replicated",
            describe=self._describe,
            level=self.alpha,
            own_pvalues=OwnPValues(self.studies[0], self._pvalues),
        )

    def _pvalues(self, columns: dict[Any, Floats]) -> Floats:
        rows, sides = len(columns[self.studies[0]]), 2 if self.effects else 1
        selection, filters = columns[SELECTION], columns[FILTER] = np.empty((2, rows, sides))
        p, sign = np.empty(rows), np.empty(rows)

        def work(span: slice) -> None:
            by_side: Any = [[columns[name][span] for name in self.studies]]
            if self.effects:
                effects = (columns[name][span] for name in self.effects)
                by_side = zip(*map(_one_sided, by_side[0], effects), strict=True)
            for side, studies in enumerate(by_side):
                selection[span, side], filters[span, side] = _conjunction(studies, self.at_least)
            up, down = selection[span, 0], selection[span, -1]
            p[span], sign[span] = np.minimum(1.0, sides * np.minimum(up, down)), np.sign(down - up)

        over_blocks(work, rows, width=4)
        columns[SIGN] = sign
        return p

    def _run(self, sample: Sample) -> Outcome:
        for name in self.studies if sample.tests else ():
            check_context(sample.notes, name, {}, is_p_column=True)
        padj = (
            _adafilter(sample, len(self.studies))
            if self.independent
            else plain_padj(sample, sample.m)
        )
        signs = {"sign": sample.families.to_sorted(sample.others[SIGN])} if self.effects else {}
        return Outcome({"padj": padj, "pvalue": sample.p, **signs})
