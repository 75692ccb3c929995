"""P-values from test statistics."""

from numbers import Real
from typing import Any

import numpy as np

from fdr_frames._core.checking.numbers import refuse_rows
from fdr_frames._core.checking.parameters import choice, number
from fdr_frames._core.errors import FDRError
from fdr_frames._core.types import Floats
from fdr_frames._docstrings import documented
from fdr_frames._engines import engine_for
from fdr_frames._engines.base import Columns, Step, Table
from fdr_frames._verbs.request import check_outputs, checked_name, existing
from fdr_frames._verbs.typed import verb

ALTERNATIVES = ("two-sided", "greater", "less")


def _convert(kind: str, column: str, x: Floats, df: Any, alternative: str) -> Floats:
    from scipy import special

    if kind in ("chi2", "neglog10"):
        refuse_rows(column, x < -1e-9, x, "below 0", f"A {kind} value cannot be negative.")
        x = np.maximum(x, 0.0)
        return np.asarray(special.chdtrc(df, x) if kind == "chi2" else 10.0**-x)
    # Always a lower tail: 1 − cdf would round small p-values to 0.
    lower = x if alternative == "less" else -x if alternative == "greater" else -np.abs(x)
    tail = special.ndtr(lower) if kind == "z" else special.stdtr(df, lower)
    return np.asarray(2 * tail if alternative == "two-sided" else tail)


@verb
@documented(returns="frame")
def pvalues(
    frame: Any,
    *,
    z: str | None = None,
    t: str | None = None,
    chi2: str | None = None,
    neglog10: str | None = None,
    df: float | str | None = None,
    alternative: str = "two-sided",
    name: str = "pvalue",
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
    df : float or str, optional
        The degrees of freedom, or the column that holds them.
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
    statistics = {"z": z, "t": t, "chi2": chi2, "neglog10": neglog10}
    given = [kind for kind, column in statistics.items() if column is not None]
    if len(given) != 1:
        raise FDRError("Give exactly one of `z`, `t`, `chi2` and `neglog10`.")
    kind, alternative = given[0], choice("alternative", alternative, ALTERNATIVES)
    if (df is None) == (kind in ("t", "chi2")):
        raise FDRError(f"`{kind}` {'needs' if df is None else 'takes no'} `df`.")
    if (kind, alternative) in (("chi2", "less"), ("neglog10", "less"), ("neglog10", "greater")):
        raise FDRError(f"`alternative={alternative!r}` does not apply to `{kind}`.")
    column = existing(engine, kind, statistics[kind])
    reads = [column]
    if isinstance(df, Real):
        number("df", df, 0, np.inf, "(]" if kind == "t" else "()")
    elif df is not None and df != column:
        reads.append(existing(engine, "df", df))
    check_outputs(engine, [checked_name(name)], reads)

    def compute(table: Table) -> Columns:
        freedom: Any = df
        if isinstance(df, str):
            freedom = table.numbers(df)
            tested = ~np.isnan(table.numbers(column))
            refuse_rows(df, tested & (freedom <= 0), freedom, "that cannot be degrees of freedom")
        return {name: _convert(kind, column, table.numbers(column), freedom, alternative)}

    return engine.extend(Step(reads, [], compute, scope="rows"))
