"""Checking the column names of a call."""

import difflib
from collections import Counter
from collections.abc import Iterable, Sequence
from typing import Any, TypeAlias

from fdr_frames._core.errors import FDRError
from fdr_frames._engines.base import Engine

Names: TypeAlias = str | Sequence[str] | None

LISTED = 30


def listing(names: Sequence[Any]) -> str:
    more = f", and {len(names) - LISTED} more" if len(names) > LISTED else ""
    return ", ".join(map(repr, names[:LISTED])) + more or "none"


def existing(engine: Engine, parameter: str, name: Any) -> Any:
    readable = engine.readable
    if not isinstance(name, str | int | tuple) or isinstance(name, bool):
        raise FDRError(f"`{parameter}` must name a column, but its type is {type(name).__name__}.")
    if readable.count(name) == 1:
        return name
    if name in readable:
        raise FDRError(f"`{parameter}` names {name!r}, and several columns have that name.")
    if engine.is_series:
        raise FDRError(
            f"`{parameter}` names the column {name!r}, but a Series or an expression has no other "
            "columns. Call this on the frame, or group an expression with `.over(...)`."
        )
    close = difflib.get_close_matches(str(name), map(str, readable), 1)
    guess = f" Did you mean {close[0]!r}?" if close else ""
    raise FDRError(
        f"`{parameter}` names {name!r}, which is not a column.{guess} "
        f"The columns are {listing(readable)}."
    )


def is_list(engine: Engine, names: Any) -> bool:
    if isinstance(names, tuple):
        return names not in engine.readable
    # An array or a pandas Index lists names, but a Series is a column's values.
    return isinstance(names, list) or (
        getattr(names, "ndim", 0) == 1 and not hasattr(names, "iloc")
    )


def existing_list(engine: Engine, parameter: str, names: Any) -> list[str]:
    listed = [] if names is None else list(names) if is_list(engine, names) else [names]
    found = [existing(engine, parameter, name) for name in listed]
    if len(set(found)) < len(found):
        raise FDRError(f"`{parameter}` names a column twice: {listing(found)}.")
    return found


def checked_name(name: Any) -> str:
    if not (isinstance(name, str) and name):
        raise FDRError(f"`name` must be a string that is not empty, not {name!r}.")
    return name


def check_outputs(engine: Engine, outputs: Iterable[str], reads: Sequence[str]) -> None:
    read = set(reads)
    for output, count in Counter(outputs).items():
        if count > 1:
            raise FDRError(f"Two results would be called {output!r}. Rename a tested column.")
        if output in read and not engine.is_series:
            raise FDRError(
                f"The result would replace {output!r}, which this call reads. Give another `name`."
            )
