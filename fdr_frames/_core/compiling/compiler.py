"""Compiling kernels with Numba, and the compiled loop that runs one over all families."""

import inspect
import zlib
from collections.abc import Callable
from functools import cached_property
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import numpy as np

from fdr_frames._core.compiling.threads import over_segments
from fdr_frames._core.types import Floats, Ints, Rows, Shared, read_only

F = TypeVar("F", bound=Callable[..., Any])

_OPTIONS = {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True, "no_rewrites": True}

# Numba refreshes a cached kernel only when its own file changes. Kernels that are called from
# other files all live in core/, so its checksum goes into every cache name.
_CORE_CHECKSUM = zlib.crc32(
    b"".join(path.read_bytes() for path in sorted(Path(__file__).parents[1].rglob("*.py")))
)


def _cached(function: F, allocates: bool) -> F:
    function.__qualname__ += f"_{_CORE_CHECKSUM:08x}"
    try:
        return cast(F, numba.njit(cache=True, _nrt=allocates, **_OPTIONS)(function))
    except RuntimeError:  # Nowhere to write a cache: a read-only install with no home.
        return cast(F, numba.njit(_nrt=allocates, **_OPTIONS)(function))


def kernel(function: F) -> F:
    """Compile on first use, without the GIL, and keep the machine code on disk.

    The function cannot make arrays: without reference counts it compiles in far less time.
    """
    return _cached(function, allocates=False)


def helper(function: F) -> F:
    """A function that only kernels call. Without a Python entry it compiles faster."""
    return cast(F, numba.njit(no_cpython_wrapper=True, **_OPTIONS)(function))


_LOOP = """
def loop(first_, last_, offsets_, results_, {parameters}):
    for family_ in range(first_, last_):
        start_, stop_ = offsets_[family_], offsets_[family_ + 1]
        if stop_ > start_:
            {store}one_family({arguments})
"""


def _per_family(value: Any) -> Floats:
    """One entry for each family, or a single one for all."""
    return read_only(np.ascontiguousarray(value, np.float64))


class FamilyKernel:
    """A kernel written for one family, run on every non-empty family by a compiled loop.

    Annotations say how each argument arrives: `Rows` is the family's slice of an array in sorted
    order, `Shared` is passed whole, and `float` is a number, or the family's entry in an array.
    The call returns a float per family, or a row of them if the kernel returns a tuple; empty
    families get NaN.
    """

    def __init__(self, function: Callable[..., Any]) -> None:
        self._function = function
        signature = inspect.signature(function)
        self._kinds = {name: p.annotation for name, p in signature.parameters.items()}
        self._returns = signature.return_annotation
        self._width = len(getattr(self._returns, "__args__", ()))

    @cached_property
    def _loop(self) -> Callable[..., None]:
        # Numba cannot cache a loop that takes its kernel as an argument, so each kernel gets a
        # loop of its own, filed under the kernel's source.
        suffixes = {Rows: "[start_:stop_]", Shared: "", float: "[min(family_, len({0}) - 1)]"}
        targets = ", ".join(f"results_[{index}, family_]" for index in range(self._width or 1))
        source = _LOOP.format(
            parameters=", ".join(self._kinds),
            store="" if self._returns is None else f"{targets} = ",
            arguments=", ".join(
                name + suffixes[kind].format(name) for name, kind in self._kinds.items()
            ),
        )
        scope: dict[str, Any] = {
            "__name__": self._function.__module__,
            "one_family": helper(self._function),
        }
        # At the kernel's own line, because Numba reads the source that it finds there.
        code = self._function.__code__
        exec(
            compile("\n" * (code.co_firstlineno - 1) + source.lstrip(), code.co_filename, "exec"),
            scope,
        )
        scope["loop"].__qualname__ = self._function.__name__
        return cast(Callable[..., None], _cached(scope["loop"], allocates=True))

    def __call__(self, offsets: Ints, *arguments: Any, row_cost: int = 1) -> Floats:
        families = len(offsets) - 1
        prepared = [
            _per_family(value) if kind is float else value
            for value, kind in zip(arguments, self._kinds.values(), strict=True)
        ]
        stored = 0 if self._returns is None else families
        results = np.full((self._width or 1, stored), np.nan)
        loop = self._loop
        over_segments(
            lambda first, last: loop(first, last, offsets, results, *prepared), offsets, row_cost
        )
        return results if self._width else results[0]


per_family = FamilyKernel
