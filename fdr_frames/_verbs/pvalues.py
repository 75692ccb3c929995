"""P-values from test statistics."""

from collections.abc import Sequence
from numbers import Real
from typing import Any, TypeAlias

import numpy as np

from fdr_frames._core.checking.columns import (
    COUNT,
    FREEDOM,
    InputColumn,
    input_columns,
    read_all,
)
from fdr_frames._core.checking.numbers import refuse_rows
from fdr_frames._core.checking.parameters import choice, number, whole
from fdr_frames._core.compiling.threads import over_blocks
from fdr_frames._core.errors import FDRError
from fdr_frames._core.types import Floats
from fdr_frames._docstrings import documented
from fdr_frames._engines import engine_for
from fdr_frames._engines.base import Columns, Engine, Step, Table
from fdr_frames._procedures.discrete.exact import ALTERNATIVES, ExactTest
from fdr_frames._procedures.permutation.design import Design, checked_design
from fdr_frames._procedures.permutation.pitfalls import check_matrix
from fdr_frames._procedures.permutation.scores import Scorer
from fdr_frames._procedures.wald import Wald
from fdr_frames._verbs.names import (
    check_inputs,
    check_outputs,
    checked_name,
    existing,
    existing_list,
)
from fdr_frames._verbs.scales import checked_ln, checked_neglog10
from fdr_frames._verbs.transforms import count_rows, row_noise
from fdr_frames._verbs.typed import verb

Freedom: TypeAlias = float | str
# Each kind of statistic: how many degrees of freedom it may be given, and whether it has two tails.
KINDS = {
    "z": ((0,), True),
    "t": ((1,), True),
    "chi2": ((1,), False),
    "neglog10": ((0,), False),
    "ln": ((0,), False),
    "beta": ((0, 1), True),
    "f": ((2,), False),
    "fisher": ((0,), True),
    "binomial": ((0,), True),
    "design": ((0,), True),
}


def _convert(kind: str, column: str, x: Floats, df: list[Any], alternative: str) -> Floats:
    if kind == "neglog10":
        return np.asarray(10.0 ** -checked_neglog10(column, x))
    if kind == "ln":
        return np.exp(checked_ln(column, x))
    from scipy import special

    if kind in ("chi2", "f"):
        refuse_rows(column, x < -1e-9, x, "below 0", f"A {kind} value cannot be negative.")
        upper_tail = special.chdtrc if kind == "chi2" else special.fdtrc
        return np.asarray(upper_tail(*df, np.maximum(x, 0.0)))
    # Always a lower tail: 1 − cdf would round small p-values to 0.
    lower = x if alternative == "less" else -x if alternative == "greater" else -np.abs(x)
    tail = special.stdtr(df[0], lower) if df else special.ndtr(lower)
    return np.asarray(2 * tail if alternative == "two-sided" else tail)


def _checked_freedom(engine: Engine, kind: str, df: Any) -> list[Any]:
    listed = [] if df is None else list(df) if isinstance(df, tuple | list) else [df]
    counts = KINDS[kind][0]
    if len(listed) not in counts:
        wanted = ("takes no `df`", "needs `df`", "needs a pair as `df`")[counts[-1]]
        raise FDRError(f"`{kind}` {wanted}{', as one number or column' * (counts[-1] == 1)}.")
    ends = "(]" if KINDS[kind][1] else "()"
    return [
        number("df", each, 0, np.inf, ends)
        if isinstance(each, Real)
        else existing(engine, "df", each)
        for each in listed
    ]


def _exact(engine: Engine, test: ExactTest, kind: str, seed: int | None, name: str) -> Any:
    reads = existing_list(engine, kind, list(test.columns))
    check_outputs(engine, [checked_name(name)], reads)
    seed = None if seed is None else whole("seed", seed, least=0)

    def compute(table: Table) -> Columns:
        p, smaller = test.bounds(read_all(table, (InputColumn(kind, n, COUNT) for n in reads)))
        return {name: p if seed is None else p - row_noise(table, seed) * (p - smaller)}

    return engine.extend(Step(reads, [], compute, "rows", None if seed is None else count_rows))


def _from_matrix(engine: Engine, design: Design, alternative: str, name: str) -> Any:
    scorer, reads = Scorer(design), input_columns(design)
    check_inputs(engine, reads)
    check_outputs(engine, ["effect", "t", checked_name(name)], scorer.samples)

    def compute(table: Table) -> Columns:
        columns, results = read_all(table, reads), np.empty((3, table.rows))

        def test(span: slice) -> None:
            effect, t, freedom = scorer.ordinary_tests(scorer.cells(columns, span))
            results[:, span] = effect, t, _convert("t", name, t, [freedom], alternative)

        over_blocks(test, table.rows, len(reads))
        check_matrix(scorer, columns, np.flatnonzero(~np.isnan(results[0])), relabels=False)
        return dict(zip(("effect", "t", name), results, strict=True))

    return engine.extend(Step(list(scorer.samples), [], compute, "rows"))


@verb
@documented(returns="frame")
def pvalues(
    frame: Any,
    *,
    z: str | None = None,
    t: str | None = None,
    chi2: str | None = None,
    neglog10: str | None = None,
    ln: str | None = None,
    beta: str | None = None,
    se: str | None = None,
    f: str | None = None,
    fisher: Sequence[str] | None = None,
    binomial: Sequence[str] | None = None,
    prob: float = 0.5,
    seed: int | None = None,
    df: Freedom | tuple[Freedom, Freedom] | None = None,
    alternative: str = "two-sided",
    name: str = "pvalue",
    design: Design | None = None,
    min_effect: float | None = None,
) -> Any:
    """Make p-values from a test statistic. Give exactly one kind of statistic.

    Parameters
    ----------
    z : str, optional
        A column of z-values.
    t : str, optional
        A column of t statistics, with `df`.
    chi2 : str, optional
        A column of χ² statistics, with `df`. The upper tail is always taken.
    neglog10 : str, optional
        A column of −log10 p.
    ln : str, optional
        A column of the natural logarithm of p.
    beta : str, optional
        A column of estimates, for a Wald test with `se`. With `df` it is a t-test.
    se : str, optional
        The column of their standard errors.
    min_effect : float, optional
        With `beta`, test whether the true effect exceeds this in size, as limma's `treat` does.
        For log2 fold changes, 1 means twofold. Most of these p-values lie near 1, as they should.
    f : str, optional
        A column of F statistics, with `df=(numerator, denominator)`.
    seed : int, optional
        Randomises an exact test, so that its null p-values are exactly uniform, as `sl` and `mfdp`
        need. The noise depends only on this and on the row's position.
    df : float, str or pair of them, optional
        The degrees of freedom, or the column that holds them.
    design : Design, optional
        The samples of an expression matrix and their labels. Each gene gets the design's ordinary
        test, with nothing permuted, and also the columns `effect` and `t`. The effect is the
        difference of the means, a trait's slope, or one sample's mean. A constant gene is not
        tested.
    alternative : str
        One of `two-sided`, `greater` and `less`.
    name : str
        The name of the new column.

    Examples
    --------
    >>> fdr.pvalues(pl.DataFrame({"LOG10P": [2.0, 400.0]}), neglog10="LOG10P")["pvalue"].to_list()
    [0.01, 0.0]
    """
    engine = engine_for(frame)
    statistics: dict[str, Any] = dict(
        zip(KINDS, (z, t, chi2, neglog10, ln, beta, f, fisher, binomial, design), strict=True)
    )
    given = [kind for kind, column in statistics.items() if column is not None]
    if len(given) != 1:
        raise FDRError(f"Give exactly one of {', '.join(f'`{kind}`' for kind in KINDS)}.")
    kind, alternative = given[0], choice("alternative", alternative, ALTERNATIVES)
    if (se is None) == (kind == "beta"):
        raise FDRError("`beta` and `se` go together.")
    if min_effect is not None and kind != "beta":
        raise FDRError("`min_effect` goes with `beta` and `se`.")
    freedom = _checked_freedom(engine, kind, df)
    if kind in ("fisher", "binomial"):
        return _exact(engine, ExactTest.of(fisher, binomial, prob, alternative), kind, seed, name)
    if seed is not None or prob != 0.5:
        raise FDRError("`seed` and `prob` are for the exact tests, `fisher` and `binomial`.")
    if design is not None:
        return _from_matrix(engine, checked_design(design), alternative, name)
    one_tail = ("two-sided", "greater") if freedom else ("two-sided",)
    if not KINDS[kind][1] and alternative not in one_tail:
        raise FDRError(f"`alternative={alternative!r}` does not apply to `{kind}`.")
    column = existing(engine, kind, statistics[kind])
    named = [each for each in freedom if not isinstance(each, float)]
    reads = list(dict.fromkeys([column, *existing_list(engine, "se", se), *named]))
    check_outputs(engine, [checked_name(name)], reads)
    wald = None if se is None else Wald.of(se, next(iter(freedom), None), min_effect)

    def compute(table: Table) -> Columns:
        if wald:
            return {name: wald.pvalues(table, column, alternative)}
        x = table.numbers(column)
        values = [
            each if isinstance(each, float) else FREEDOM.checked(each, table.numbers(each), x == x)
            for each in freedom
        ]
        return {name: _convert(kind, column, x, values, alternative)}

    return engine.extend(Step(reads, [], compute, scope="rows"))
