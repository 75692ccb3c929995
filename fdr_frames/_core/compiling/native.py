"""Turning a kernel into machine code. Importing this imports Numba."""

import hashlib
import threading
from collections.abc import Callable, Container
from contextlib import suppress
from pathlib import Path
from types import FunctionType
from typing import Any

import numba
import numpy as np

from fdr_frames._core.compiling.cache import SharedCache
from fdr_frames._core.compiling.intrinsics import COMPILED_FORMS

OPTIONS = {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True, "no_rewrites": True}

_lock = threading.Lock()
_helpers: dict[Any, tuple[Any, bytes]] = {}


def _linked(function: Any, helpers: Container[Any]) -> tuple[Any, bytes]:
    """A copy that calls compiled helpers, and a digest of all the code and constants it uses."""
    scope, code = dict(function.__globals__), function.__code__
    digest = hashlib.sha256(repr((OPTIONS, code.co_code)).encode())
    with suppress(OSError):  # An example in the manual has no file.
        digest.update(Path(code.co_filename).read_bytes())
    for name in code.co_names:
        value = scope.get(name)
        if name in COMPILED_FORMS and isinstance(value, FunctionType):
            scope[name] = COMPILED_FORMS[name]
        elif isinstance(value, FunctionType) and value in helpers:
            if value not in _helpers:
                copy, inner = _linked(value, helpers)
                _helpers[value] = numba.njit(no_cpython_wrapper=True, **OPTIONS)(copy), inner
            scope[name], inner = _helpers[value]
            digest.update(inner)
        elif isinstance(value, int | float | np.ndarray | np.generic):
            digest.update(np.asarray(value).tobytes())
    copy = FunctionType(code, scope, function.__name__, function.__defaults__)
    copy.__qualname__ = function.__qualname__
    return copy, digest.digest()


def jit(function: Any, helpers: Container[Any], allocates: bool) -> Callable[..., Any]:
    with _lock:
        copy, digest = _linked(function, helpers)
    compiled = numba.njit(_nrt=allocates, **OPTIONS)(copy)
    with suppress(Exception):  # Nowhere to write, as in a read-only install with no home.
        compiled._cache = SharedCache(copy, digest)
    result: Callable[..., Any] = compiled
    return result
