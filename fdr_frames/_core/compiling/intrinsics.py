"""The compiled forms of `prefetch`, `peek` and `plain`."""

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


def _peek(_context: Any, address: Any, size: Any) -> Any:
    if not isinstance(size, types.IntegerLiteral):
        return None

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        kind = ir.IntType(8 * size.literal_value)
        value = builder.load(builder.inttoptr(arguments[0], kind.as_pointer()), align=1)
        return value if kind.width == 64 else builder.zext(value, ir.IntType(64))

    return types.uint64(types.int64, size), generate


COMPILED_FORMS = {
    "prefetch": intrinsic(_prefetch),
    "peek": intrinsic(prefer_literal=True)(_peek),
    "plain": numba.njit(inline="always")(lambda array: array),
}
