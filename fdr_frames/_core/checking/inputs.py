"""From plain arrays to a `Sample`: the one entry for verbs, array calls and simulations."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from fdr_frames._core.checking.notes import Notes
from fdr_frames._core.checking.numbers import as_floats, checked_pvalues
from fdr_frames._core.errors import FDRError
from fdr_frames._core.sample import Sample
from fdr_frames._core.sorting.families import sort_families
from fdr_frames._core.sorting.grouping import Grouping
from fdr_frames._core.types import Floats


def make_sample(
    column: str,
    values: Floats,
    grouping: Grouping,
    notes: Notes,
    others: Mapping[str, Floats] | None = None,
    is_z: bool = False,
) -> Sample:
    if is_z:
        key = 0.5 + np.arctan(values) / np.pi  # The sort works on [0, 1].
    else:
        key = values = checked_pvalues(column, values)
    return Sample(column, values, sort_families(key, grouping), notes, others or {}, is_z)


def array_sample(
    column: str, array: Any, named: Mapping[str, str], keywords: Mapping[str, Any], is_z: bool
) -> Sample:
    """One family from an array call. `named` maps parameters to the columns that they name."""
    values = as_floats(column, array)
    unknown = sorted(keywords.keys() - named.keys() - set(named.values()))
    if unknown:
        raise FDRError(f"This call takes no keyword {unknown[0]!r}.")
    others = {}
    for parameter, name in named.items():
        given = keywords.get(parameter, keywords.get(name))
        if given is None:
            raise FDRError(
                f"An array has no column {name!r}: pass its values in the call, as `{parameter}=`."
            )
        others[name] = as_floats(name, np.full(len(values), given) if np.isscalar(given) else given)
        if len(others[name]) != len(values):
            raise FDRError(
                f"`{parameter}` has {len(others[name])} values, but `{column}` has {len(values)}."
            )
    grouping = Grouping.single(len(values))
    return make_sample(column, values, grouping, Notes(grouping), others, is_z)
