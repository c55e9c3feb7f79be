"""What rules compute with, beyond operators. Each takes traced values or ordinary numbers."""

from collections.abc import Sequence
from functools import reduce
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.extending import intrinsic, overload

from measures.tracing.values import (
    BUILDER,
    Number,
    Value,
    call,
    constant,
    index,
    is_gpu_float32,
    matched,
    suffix,
    vector_of,
)

LLVM_TYPES = {np.float32: ir.FloatType(), np.float64: ir.DoubleType(), np.int64: ir.IntType(64)}


def select(condition: Number, if_true: Number, if_false: Number) -> Number:
    """One or the other, lane by lane. Named tuples are chosen field by field."""
    if not isinstance(condition, Value):
        return if_true if condition else if_false
    if isinstance(if_true, tuple):
        fields = (select(condition, *pair) for pair in zip(if_true, if_false, strict=True))
        return type(if_true)(*fields)
    options = matched(if_true, if_false, lanes=condition.lanes)
    return Value(BUILDER.get().select(condition.raw, *options))


def least(*numbers: Number) -> Number:
    """The minimum, taken from left to right: put last the one that is ready last."""
    return reduce(_lesser, numbers)


def most(*numbers: Number) -> Number:
    return reduce(_greater, numbers)


def least_cost(*costs: Number) -> Number:
    """`least`, of numbers that are not negative."""
    return _by_bits("smin", costs) if _is_float32_vector(costs[0]) else least(*costs)


def most_cost(*costs: Number) -> Number:
    """`most`, of numbers that are not negative."""
    return _by_bits("smax", costs) if _is_float32_vector(costs[0]) else most(*costs)


def clamp(x: Number, low: float, high: float) -> Number:
    """For an `x` that is not NaN. Unless told so, LLVM spends three instructions on one bound."""
    if is_gpu_float32(x) and (low, high) == (0, 1):
        return call("__nv_saturatef", x.element, x.raw)
    if _is_float32_vector(x) and low >= 0:
        return _by_bits("smin", [_by_bits("smax", [x, low]), high])
    if not (isinstance(x, Value) and x.lanes):
        return least(most(x, low), high)
    for name, bound in (("maxnum", low), ("minnum", high)):
        x = _intrinsic(name, x, bound)
        x.raw.fastmath.add("nnan")
    return x


def multiply_add(a: Number, b: Number, c: Number) -> Number:
    """a * b + c, in one instruction where there is one."""
    if not isinstance(a, Value):
        return a * b + c
    return _intrinsic("fmuladd", a, b, c)


@overload(multiply_add)
def _multiply_add_in_numba(a: Number, b: Number, c: Number) -> Any:
    def fused(a: Number, b: Number, c: Number) -> Number:
        return _fused(a, b, c)

    return fused


@intrinsic
def _fused(typing_context: Any, a: Any, b: Any, c: Any) -> Any:
    def generate(context: Any, builder: ir.IRBuilder, signature: Any, numbers: Any) -> ir.Value:
        double = ir.DoubleType()
        kind = ir.FunctionType(double, [double] * 3)
        return builder.call(
            builder.module.declare_intrinsic("llvm.fmuladd", [double], kind), numbers
        )

    return types.float64(*[types.float64] * 3), generate


def sqrt(x: Number) -> Number:
    return _intrinsic("sqrt", x) if isinstance(x, Value) else np.sqrt(x)


def cast(x: Number, dtype: Any) -> Number:
    """An integer or a float as a float of the given NumPy type."""
    if not isinstance(x, Value):
        return dtype(x)
    builder, element = BUILDER.get(), LLVM_TYPES[dtype]
    if x.element == element:
        return x
    resize = builder.fpext if dtype is np.float64 else builder.fptrunc
    return Value((resize if x.is_float else builder.sitofp)(x.raw, vector_of(element, x.lanes)))


def whole_and_fraction(x: Value) -> tuple[Value, Value]:
    """Of a float64 from 0 up: an integer as the device counts, and what is left."""
    builder, kind = BUILDER.get(), vector_of(index(0).element, x.lanes)
    whole = Value(builder.fptosi(x.raw, kind))
    return whole, x - (_intrinsic("floor", x) if x.lanes else cast(whole, np.float64))


def like(model: Number, number: Number) -> Number:
    """`number` in the type of `model`, and in as many lanes."""
    return Value(matched(model, number)[1]) if isinstance(model, Value) else type(model)(number)


def zero(dtype: Any) -> Number:
    return constant(0, LLVM_TYPES[dtype]) if BUILDER.get(None) else dtype(0)


def _lesser(a: Number, b: Number) -> Number:
    if is_gpu_float32(a):  # one instruction, where comparing and choosing are two
        return call("__nv_fminf", a.element, *matched(a, b))
    return select(a < b, a, b)


def _greater(a: Number, b: Number) -> Number:
    if is_gpu_float32(a):
        return call("__nv_fmaxf", a.element, *matched(a, b))
    return select(a > b, a, b)


def _is_float32_vector(x: Number) -> bool:
    return isinstance(x, Value) and x.lanes > 0 and isinstance(x.element, ir.FloatType)


def _by_bits(operation: str, numbers: Sequence[Number]) -> Value:
    """Floats from 0 up are in the order of their bits, and more of a core's units take integers."""
    builder, operands = BUILDER.get(), matched(*numbers)
    floats = operands[0].type
    integers = ir.VectorType(ir.IntType(32), floats.count)
    name = f"llvm.{operation}.v{floats.count}i32"
    first, *others = (builder.bitcast(operand, integers) for operand in operands)
    for other in others:
        first = call(name, integers, first, other).raw
    return Value(builder.bitcast(first, floats))


def _intrinsic(name: str, *numbers: Number) -> Value:
    operands = matched(*numbers)
    return call(f"llvm.{name}.{suffix(Value(operands[0]))}", operands[0].type, *operands)
