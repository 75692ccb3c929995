"""Messages are written with Python's keywords in backticks. Here they become flags."""

import re
import shlex
import sys
import warnings
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from typing import Any

from fdr_frames._cli.options import flag
from fdr_frames._core.errors import FDRError
from fdr_frames._procedures.lookup import NAMES

SPECIAL = {"header=False": "--no-header", "header=True": "--header"}
KEYWORD = re.compile(r'(\w+)(?:=(?:"([^"]*)"|\.\.\.)?)?(?:, |$)')


def _as_procedure_flag(code: str) -> str | None:
    """The advice of a report or a plot on which procedure to give."""
    if plot := re.fullmatch(r'df\.fdr\.plot\.\w+\(.*"(.*_reject)".*\)', code):
        return f"--procedure {shlex.quote(plot[1])}"
    if report := re.fullmatch(r'df\.fdr\.report\("([\w-]+)", (.*?)(?:, by=.*)?\)', code):
        kind, defaults, _ = NAMES[report[1]]
        own = "".join(f', {key}="{value}"' for key, value in defaults.items())
        return "--procedure " + shlex.quote(f"{kind.__name__}({report[2]}{own})")
    return None


def _as_flags(code: str, keywords: Collection[str]) -> str:
    if procedure := _as_procedure_flag(code):
        return procedure
    inner = re.sub(r"^pvalues\((.*)\)$", r"\1", code)
    pairs = KEYWORD.findall(inner)
    if code in SPECIAL or KEYWORD.sub("", inner) or not all(k in keywords for k, _ in pairs):
        return SPECIAL.get(code, code if re.fullmatch(r"\w+", code) else f"{code} in Python")
    return " ".join(
        flag(keyword) + (value and ("=" if value[0] == "-" else " ") + shlex.quote(value))
        for keyword, value in pairs
    )


def for_the_shell(message: object, keywords: Collection[str]) -> str:
    return re.sub(r"`([^`]+)`", lambda found: _as_flags(found[1], keywords), str(message))


@contextmanager
def speaking_flags(keywords: Collection[str]) -> Iterator[None]:
    """Errors and warnings from inside name the flags of these keywords."""
    known = {*keywords, "n_tests"}

    def show(message: Any, *_: Any, **__: Any) -> None:
        print(f"Warning: {for_the_shell(message, known)}", file=sys.stderr)

    with warnings.catch_warnings():
        warnings.showwarning = show
        try:
            yield
        except FDRError as error:
            raise FDRError(for_the_shell(error, known)) from None
