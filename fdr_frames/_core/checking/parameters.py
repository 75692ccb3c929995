"""Frozen values and the checks on their parameters."""

import math
from dataclasses import dataclass, field, fields
from numbers import Real
from typing import Any

import numpy as np

from fdr_frames._core.errors import FDRError


def number(name: str, value: Any, low: float, high: float, ends: str = "()") -> float:
    """`value` as a float, if it lies in the interval. `ends` gives its brackets."""
    if isinstance(value, Real) and not isinstance(value, bool):
        x = float(value)
        if low < x < high or (x == low and ends[0] == "[") or (x == high and ends[1] == "]"):
            return x
    interval = f"{ends[0]}{low:g}, {high:g}{ends[1]}"
    raise FDRError(f"`{name}` must be a number in {interval}, not {value!r}.")


def fraction(name: str, value: Any, ends: str = "()") -> float:
    return number(name, value, 0, 1, ends)


def whole(name: str, value: Any, least: int = 1) -> int:
    if isinstance(value, Real) and not isinstance(value, bool):
        x: Any = value
        if math.isfinite(x) and x == int(x) and x >= least:
            return int(x)
    raise FDRError(f"`{name}` must be a whole number of at least {least}, not {value!r}.")


def count_or_column(name: str, value: Any) -> int | str | None:
    return value if value is None or isinstance(value, str) else whole(name, value)


def column_names(name: str, value: Any, count: int = 1) -> Any:
    """One name, or a tuple of `count` different ones."""
    names = list(value) if count > 1 and isinstance(value, list | tuple) else [value]
    if all(isinstance(each, str) for each in names) and len(set(names)) == len(names) == count:
        return tuple(names) if count > 1 else value
    wanted = "a column" if count == 1 else f"{count} different columns"
    given = repr(value) if isinstance(value, str | tuple | None) else f"a {type(value).__name__}"
    raise FDRError(f"`{name}` must name {wanted}, not {given}.")


@dataclass(frozen=True)
class Selection:
    """A polars selector in a procedure's field, until a table turns it into names."""

    text: str
    selector: Any = field(compare=False)

    def __repr__(self) -> str:
        return self.text


def column_list(name: str, value: Any) -> Any:
    """Some different names as a tuple, or a `Selection`."""
    if isinstance(value, Selection):
        return value
    listed = value if isinstance(value, list | tuple) else [value]
    if any(hasattr(type(each), "meta") for each in listed):
        return Selection(", ".join(map(str, listed)), value)
    names = list(value) if hasattr(value, "__len__") and not isinstance(value, str) else []
    if not names or not all(isinstance(each, str) for each in names):
        raise FDRError(f'`{name}` must list the names of columns, as in `["p1", "p2"]`.')
    if len(set(names)) < len(names):
        raise FDRError(f"`{name}` names a column twice.")
    return tuple(map(str, names))


def switch(name: str, value: Any) -> bool:
    if isinstance(value, bool | np.bool_):
        return bool(value)
    raise FDRError(f"`{name}` must be True or False, not {value!r}.")


def choice(name: str, value: Any, options: tuple[str, ...]) -> str:
    """The option that `value` spells, in any letter case."""
    for option in options:
        if isinstance(value, str) and value.lower().replace("_", "-") == option.lower():
            return option
    raise FDRError(f"`{name}` must be one of {', '.join(options)}; not {value!r}.")


def shown(value: Any) -> str:
    """The repr, or a function's name, which does not change from run to run."""
    return getattr(value, "__name__", repr(value)) if callable(value) else repr(value)


def hidden_default(default: Any) -> Any:
    """Declare a field that a repr leaves out while it has its default."""
    return field(default=default, metadata={"quiet": True})


@dataclass(frozen=True, repr=False)
class FrozenValue:
    """The base of procedures, estimators and scenarios."""

    def _set(self, **checked: Any) -> None:
        for name, value in checked.items():
            object.__setattr__(self, name, value)

    def _show(self, value: Any) -> str:
        return shown(value)

    def __repr__(self) -> str:
        """The call that makes this value, without the options that are unused."""
        parts = []
        for each in fields(self):
            value = getattr(self, each.name)
            unused = (
                value == each.default
                if each.metadata.get("quiet")
                else value is each.default and not value
            )
            parts += [] if unused else [f"{each.name}={self._show(value)}"]
        return f"{type(self).__name__}({', '.join(parts)})"
