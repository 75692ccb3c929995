"""Finding the column of p-values by its name."""

import re
from collections.abc import Iterator, Sequence
from itertools import islice
from typing import Any

from fdr_frames._core.errors import FDRError
from fdr_frames._core.pitfalls import (
    refuse_a_minimum,
    says_adjusted,
    says_logarithm,
    says_standard_error,
    words,
)
from fdr_frames._verbs.names import listing

P_NAMES = ("p", "pval", "pvals", "pvalue", "pvalues", "pvalnominal", "punc", "rawp", "pwald")


def is_p_name(name: Any) -> bool:
    if isinstance(name, tuple):  # Of pandas' MultiIndex columns.
        return any(map(is_p_name, name))
    return re.sub(r"[\W_]", "", str(name).lower()) in P_NAMES


def _likely(columns: Sequence[Any]) -> Iterator[str]:
    """How each column that may hold the tests would have to be passed."""
    named = {words(name): name for name in columns if isinstance(name, str)}
    for spelled, name in named.items():
        if says_adjusted(name):
            continue
        if says_logarithm(name):
            negated = re.search(r"10|neg|minus|[mn]log|^lp$", spelled) or name[0] in "-−"
            yield f'`neglog10="{name}"`' if negated else f'`pvalues(ln="{name}")`'
        elif re.search(r"\bp\b|p ?val", spelled):
            yield f'`p="{name}"`'
    for spelled, name in named.items():
        if re.fullmatch(r"z ?(score|stat|value)?s?", spelled):
            yield f'`pvalues(z="{name}")`'
    beta = [named[each] for each in ("beta", "b", "effect", "estimate", "slope") if each in named]
    se = list(filter(says_standard_error, named.values()))
    if beta and se:
        yield f'`pvalues(beta="{beta[0]}", se="{se[0]}")`'


class NoPValuesError(FDRError):
    """Raised where no column can be taken for the p-values."""


def find_p(columns: Sequence[Any]) -> Any:
    found = [name for name in columns if is_p_name(name)]
    if len(found) > 1:
        raise FDRError(f"Several columns look like p-values: {listing(found)}. Name one as `p`.")
    if not found:
        likely = " or ".join(islice(_likely(columns), 6))
        raise NoPValuesError(
            "No column has a usual name for p-values, such as 'pvalue'. "
            + (f"Try {likely}." if likely else "Name one as `p`.")
            + f" The columns are {listing(columns)}."
        )
    refuse_a_minimum(found[0], columns)
    return found[0]
