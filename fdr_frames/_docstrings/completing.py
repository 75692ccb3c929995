"""Completing docstrings, so that text which many of them share is written once.

A docstring in the source is in NumPy style, and lists only the parameters that are its own.
"""

import inspect
import re
import textwrap
from collections.abc import Callable, Sequence
from dataclasses import fields, is_dataclass
from typing import Any, TypeVar

from fdr_frames._docstrings.shared import PARAMETERS, RETURNS

T = TypeVar("T")
ORDER = ("Parameters", "Returns", "Notes", "References", "Examples")
# An example gets the lines that it needs to run when pasted into a new Python.
PREAMBLE = {
    "Path(": "from pathlib import Path",
    "np.": "import numpy as np",
    "pd.": "import pandas as pd",
    "pl.": "import polars as pl",
    "": "import fdr_frames as fdr",
    "de": "de = fdr.datasets.leukemia()",
}


def sections(thing: Any) -> dict[str, str]:
    """A docstring's parts by heading. The text before the first is under ""."""
    parts = re.split(r"\n+(\w+)\n-{3,}\n", inspect.cleandoc(thing.__doc__ or ""))
    return dict(zip(["", *parts[1::2]], parts[::2], strict=True))


def entries(section: str) -> dict[str, str]:
    """Each name in a Parameters or Returns section, with its type and the lines below."""
    return dict(re.findall(r"^\**(\w+) : (.*(?:\n    .*)*)", section, re.M))


_SHARED = entries(PARAMETERS)


def _parameter_names(thing: Any) -> list[str]:
    if is_dataclass(thing):
        return [field.name for field in fields(thing) if field.init]
    code = thing.__code__
    count, starred = code.co_argcount + code.co_kwonlyargcount, code.co_flags & inspect.CO_VARARGS
    names = list(code.co_varnames[:count])
    if starred:
        names.insert(code.co_argcount, f"*{code.co_varnames[count]}")
    if code.co_flags & inspect.CO_VARKEYWORDS:
        names.append(f"**{code.co_varnames[count + bool(starred)]}")
    return [name for name in names if name not in ("self", "cls")]


def _runnable(example: str) -> str:
    needed = [
        line
        for word, line in PREAMBLE.items()
        if re.search(r"\bde\b" if word == "de" else rf"\b{re.escape(word)}", example)
    ]
    return "".join(f">>> {line}\n" for line in needed if f">>> {line}" not in example) + example


def documented(
    *sources: str, like: Any = None, returns: str = "", prefix: str = ""
) -> Callable[[T], T]:
    """Fill in what the docstring leaves out: from that of `like`, then from the shared text.

    `returns` picks a shared Returns. `prefix` says that the outputs of `like` become columns.
    """

    def complete(thing: Any) -> Any:
        if thing.__doc__ is None:  # As under python -OO.
            return thing
        own, other = sections(thing), sections(like) if like else {}
        known = _SHARED | entries(other.get("Parameters", "")) | entries(own.get("Parameters", ""))
        lines = [f"{name} : {known[name.lstrip('*')]}" for name in _parameter_names(thing)]
        parts = other | own | {"Parameters": "\n".join(lines)}
        if like:
            parts[""] = "\n\n".join([own[""], *other[""].split("\n\n")[1:]])
        if returns:
            parts["Returns"] = RETURNS[returns]
        if prefix:
            parts["Returns"] = _as_columns(prefix, other["Returns"])
        if cited := sources or vars(thing).get("_sources", ()):
            parts["References"] = _references(cited)
        if "Examples" in own:
            parts["Examples"] = _runnable(own["Examples"])
        thing.__doc__ = "\n\n".join(
            [parts[""], *(f"{n}\n{'-' * len(n)}\n{parts[n]}" for n in ORDER if parts.get(n))]
        )
        return thing

    return complete


def _as_columns(prefix: str, outputs: str) -> str:
    lines = [
        f"{name if name == prefix else f'{prefix}_{name}'} : {text}"
        for name, text in entries(outputs).items()
    ]
    return "\n".join([RETURNS["frame"], *lines])


def _references(sources: Sequence[str]) -> str:
    return "\n\n".join(textwrap.fill(source, 96) for source in sources)
