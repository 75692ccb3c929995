"""All that uses Numba's private names: quicker compiling, prefetching and our own cache.

If any of it fails, `native` does without this module.
"""

import pickle
from contextlib import suppress
from typing import Any

import numba
import numpy as np
from llvmlite import ir
from numba.core import cgutils
from numba.core.caching import NullCache
from numba.core.compiler import CompileResult
from numba.core.serialize import dumps
from numba.extending import intrinsic

from fdr_frames._core.compiling.cache import KernelFiles

OPTIONS = {"no_cfunc_wrapper": True, "no_rewrites": True}
FOR_READING, SECOND_LEVEL_CACHE, AS_DATA = 0, 2, 1  # The flags of LLVM's prefetch.


def prefetch_in_llvm(_context: Any, array: Any, index: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        data = context.make_array(signature.args[0])(context, builder, arguments[0]).data
        address = builder.bitcast(builder.gep(data, [arguments[1]]), cgutils.voidptr_t)
        flag = ir.IntType(32)
        hint = builder.module.declare_intrinsic(
            "llvm.prefetch",
            [cgutils.voidptr_t],
            ir.FunctionType(ir.VoidType(), [cgutils.voidptr_t, flag, flag, flag]),
        )
        builder.call(hint, [address, flag(FOR_READING), flag(SECOND_LEVEL_CACHE), flag(AS_DATA)])
        return context.get_dummy_value()

    return numba.types.void(array, numba.types.int64), generate


PREFETCH = intrinsic(prefetch_in_llvm)


class SharedCache(NullCache):  # type: ignore[misc]
    """`settings` is whatever shapes the machine code besides the kernel and its argument types."""

    def __init__(self, function: Any, settings: Any) -> None:
        self._files = KernelFiles(function)
        self._settings = (settings, numba.__version__, np.__version__)

    def load_overload(self, signature: Any, context: Any) -> Any:
        with suppress(Exception):
            context.refresh()
            key = (signature, context.codegen().magic_tuple(), self._settings)
            if content := self._files.load(key):
                return CompileResult._rebuild(context, *pickle.loads(content))
        return None

    def save_overload(self, signature: Any, result: Any) -> None:
        with suppress(Exception):
            if not result.library.has_dynamic_globals:  # Those are addresses in this process.
                key = (signature, result.codegen.magic_tuple(), self._settings)
                self._files.save(key, dumps(result._reduce()))
