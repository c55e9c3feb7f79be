"""Things that numba has no words for."""

from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic


@intrinsic
def call(typing_context: Any, function: Any, arguments: Any) -> Any:
    """Call the compiled function at an address with a tuple of integers."""

    def generate(context: Any, builder: Any, signature: Any, given: Any) -> ir.Value:
        integer = ir.IntType(64)
        packed = builder.ptrtoint(cgutils.alloca_once_value(builder, given[1]), integer)
        kind = ir.FunctionType(ir.DoubleType(), [integer]).as_pointer()
        return builder.call(builder.inttoptr(given[0], kind), [packed])

    return types.float64(types.int64, types.UniTuple(types.int64, len(arguments))), generate


@intrinsic
def pointer(typing_context: Any, address: Any, dtype: Any) -> Any:
    kind = types.CPointer(dtype.instance_type)

    def generate(context: Any, builder: Any, signature: Any, given: Any) -> ir.Value:
        return builder.inttoptr(given[0], context.get_value_type(kind))

    return kind(address, dtype), generate


@intrinsic
def copy_bytes(typing_context: Any, target: Any, source: Any, size: Any) -> Any:
    """C's memcpy, between two addresses."""

    def generate(context: Any, builder: Any, signature: Any, given: Any) -> ir.Value:
        ends = (builder.inttoptr(address, cgutils.voidptr_t) for address in given[:2])
        cgutils.raw_memcpy(builder, *ends, given[2], 1)
        return context.get_dummy_value()

    return types.void(types.int64, types.int64, types.int64), generate


@intrinsic
def claim(typing_context: Any, counter: Any) -> Any:
    """The next number from a counter, an array of one, that several threads share."""

    def generate(context: Any, builder: Any, signature: Any, given: Any) -> ir.Value:
        slot = context.make_array(counter)(context, builder, given[0]).data
        return builder.atomic_rmw("add", slot, ir.IntType(64)(1), "monotonic")

    return types.int64(counter), generate
