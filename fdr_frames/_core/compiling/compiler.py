"""Kernels: plain Python functions that are compiled once that pays.

Importing Numba and compiling take from half a second to several, which is longer than most
tables need. So a kernel runs as it is written until the time spent would have paid for that.
"""

import inspect
import os
from collections.abc import Callable
from functools import cached_property
from typing import Any, TypeVar, cast

import numpy as np

from fdr_frames._core.compiling.threads import over_segments
from fdr_frames._core.types import Floats, Ints, Rows, Shared

A = TypeVar("A")
F = TypeVar("F", bound=Callable[..., Any])

# In steps of about half a microsecond, the time that Python needs for one row of a simple kernel.
PATIENCE = 800_000
CALL_STEPS = 20
HELPERS: set[Callable[..., Any]] = set()


class CostMeter:
    """Counts the steps that one piece of work has taken uncompiled."""

    numba_is_loaded = False

    def __init__(self) -> None:
        self._spent = 0

    def compiling_pays(self, steps: int) -> bool:
        self._spent += steps + CALL_STEPS
        if self._spent < PATIENCE / (8 if CostMeter.numba_is_loaded else 1):
            return False
        return CostMeter.numba_is_loaded or os.environ.get("NUMBA_DISABLE_JIT", "0") in ("", "0")


def helper(function: F) -> F:
    """A function that kernels call, and that is compiled into them."""
    HELPERS.add(function)
    return function


def prefetch(array: Any, index: Any) -> None:
    """In compiled code, start loading an element. An index out of range is harmless."""


def fast_view(array: A) -> A:
    """For a hot loop that only indexes: uncompiled, a view whose items are Python's quick numbers.

    Unlike NumPy's, those raise on a division by 0.
    """
    return cast(A, memoryview(cast(Any, array)))


def _compiled(function: Callable[..., Any], allocates: bool) -> Callable[..., Any]:
    from fdr_frames._core.compiling.native import jit

    CostMeter.numba_is_loaded = True
    return jit(function, HELPERS, allocates)


def load_numba() -> None:
    """Start Numba, for a caller that will need it and has something else to wait for."""
    if CostMeter().compiling_pays(PATIENCE):
        _compiled(prefetch, allocates=False)(0, 0)


class _Kernel:
    def __init__(self, function: Callable[..., Any]) -> None:
        self._function, self._meter = function, CostMeter()

    @cached_property
    def native(self) -> Callable[..., Any]:
        return _compiled(self._function, allocates=False)

    def __call__(self, *arguments: Any) -> Any:
        if self._meter.compiling_pays(len(arguments[0])):
            return self.native(*arguments)
        with np.errstate(all="ignore"):
            return self._function(*arguments)


def kernel(function: F) -> F:
    """A loop over its first argument. Compiled, it runs without the GIL.

    The function cannot make arrays: without reference counts it compiles in far less time.
    """
    return cast(F, _Kernel(function))


def native_kernel(function: F) -> F:
    """A kernel that is always compiled, because its caller has already decided that it pays."""
    made = _Kernel(function)
    return cast(F, lambda *arguments: made.native(*arguments))


_LOOP = """
def loop(first_, last_, offsets_, results_, {parameters}):
    for family_ in range(first_, last_):
        start_, stop_ = offsets_[family_], offsets_[family_ + 1]
        if stop_ > start_:
            {store}one_family({arguments})
"""


def _per_family(value: Any) -> Floats:
    """Always of one type, so that a kernel is compiled once. It is copied only if it must be."""
    array = np.array(value, np.float64, copy=None, order="C", ndmin=1)
    return array if array.flags.writeable else array.copy()


class FamilyKernel:
    """A kernel written for one family, and run on every family that is not empty.

    Annotations say how each argument arrives: `Rows` is the family's slice of an array in sorted
    order, `Shared` is passed whole, and `float` is a number, or the family's entry in an array.
    The call returns a float per family, or a row of them if the kernel returns a tuple; empty
    families get NaN. `row_cost` and `family_cost` are in steps, and guide compiling and threads.
    """

    def __init__(self, function: Callable[..., Any]) -> None:
        self._function, self._meter = helper(function), CostMeter()
        self._kinds = inspect.get_annotations(function)
        self._returns = self._kinds.pop("return")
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
            "one_family": self._function,
        }
        # At the kernel's own line, because Numba reads the source that it finds there.
        code = self._function.__code__
        exec(
            compile("\n" * (code.co_firstlineno - 1) + source.lstrip(), code.co_filename, "exec"),
            scope,
        )
        scope["loop"].__qualname__ = self._function.__name__
        return cast(Callable[..., None], scope["loop"])

    @cached_property
    def _native(self) -> Callable[..., None]:
        return _compiled(self._loop, allocates=True)

    def __call__(
        self, offsets: Ints, *arguments: Any, row_cost: int = 1, family_cost: int = 5
    ) -> Floats:
        families = len(offsets) - 1
        prepared = [
            _per_family(value) if kind is float else value
            for value, kind in zip(arguments, self._kinds.values(), strict=True)
        ]
        results = np.empty((self._width or 1, 0 if self._returns is None else families))
        results.fill(np.nan)
        steps = int(offsets[-1]) * row_cost + families * family_cost
        if self._meter.compiling_pays(steps):
            loop = self._native
            over_segments(lambda a, b: loop(a, b, offsets, results, *prepared), offsets, steps)
        else:
            with np.errstate(all="ignore"):
                self._loop(0, families, offsets, results, *prepared)
        return results if self._width else results[0]


per_family = FamilyKernel
