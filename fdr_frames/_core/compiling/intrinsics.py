"""The compiled forms of `prefetch`, `peek` and `fast_view`."""

from typing import Any

import numba
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic


def _prefetch(_context: Any, array: Any, index: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        data = context.make_array(signature.args[0])(context, builder, arguments[0]).data
        address = builder.bitcast(builder.gep(data, [arguments[1]]), cgutils.voidptr_t)
        flag = ir.IntType(32)
        hint = builder.module.declare_intrinsic(
            "llvm.prefetch",
            [cgutils.voidptr_t],
            ir.FunctionType(ir.VoidType(), [cgutils.voidptr_t, flag, flag, flag]),
        )
        builder.call(hint, [address, flag(0), flag(2), flag(1)])  # Read, second level, data.
        return context.get_dummy_value()

    return types.void(array, types.int64), generate


COMPILED_FORMS = {
    "prefetch": intrinsic(_prefetch),
    "fast_view": numba.njit(inline="always")(lambda array: array),
}
