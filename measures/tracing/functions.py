"""Calls between traced code and numba code, in both directions."""

from collections.abc import Callable
from contextvars import ContextVar
from typing import Any, NamedTuple

from llvmlite import ir
from numba import types

from measures.tracing.memory import Pointer
from measures.tracing.values import BUILDER, Value

_TARGET: ContextVar[Any] = ContextVar("target")
_WORD = ir.IntType(64)


class Matrix(NamedTuple):
    """Rows of float64, which numba code receives as an array."""

    numbers: Pointer
    rows: Value
    columns: Value


def traced(function: Callable[..., Any], returns: Any, intrinsic: Any) -> Any:
    """`function` as an intrinsic of numba's CPU or CUDA target, traced wherever it is called.

    It receives numbers as `Value`s, and tuples as tuples of those.
    """

    def generate(context: Any, builder: ir.IRBuilder, signature: Any, arguments: Any) -> ir.Value:
        def wrap(kind: Any, raw: ir.Value) -> Any:
            if hasattr(kind, "types"):
                return tuple(wrap(k, builder.extract_value(raw, i)) for i, k in enumerate(kind))
            return Value(_widened(raw))

        tokens = BUILDER.set(builder), _TARGET.set(context)
        try:
            result = function(*wrap(signature.args[0], arguments[0]))
        finally:
            BUILDER.reset(tokens[0])
            _TARGET.reset(tokens[1])
        return context.get_dummy_value() if result is None else result.raw

    def typer(typing_context: Any, arguments: Any) -> Any:
        return returns(arguments), generate

    return intrinsic(typer)


def call_numba(function: Callable[..., float], *arguments: Any) -> Value:
    """Compile ordinary numba code that gives a float64, and call it from traced code."""
    kinds, raws = zip(*map(_typed, arguments), strict=True)
    signature = types.float64(*kinds)
    return Value(_TARGET.get().compile_internal(BUILDER.get(), function, signature, raws))


def _typed(argument: Any) -> tuple[Any, ir.Value]:
    context, builder = _TARGET.get(), BUILDER.get()
    if isinstance(argument, Value):
        return types.float64 if argument.is_float else types.int64, _widened(argument.raw)
    if not isinstance(argument, Matrix):
        kinds, raws = zip(*map(_typed, argument), strict=True)
        kind = types.BaseTuple.from_types(kinds)
        return kind, context.make_tuple(builder, kind, raws)
    kind = types.float64[:, ::1]
    array = context.make_array(kind)(context, builder)
    rows, columns, size = _widened(argument.rows.raw), _widened(argument.columns.raw), _WORD(8)
    two = types.UniTuple(types.int64, 2)
    array.data, array.itemsize, array.nitems = (
        argument.numbers.raw,
        size,
        builder.mul(rows, columns),
    )
    array.shape = context.make_tuple(builder, two, [rows, columns])
    array.strides = context.make_tuple(builder, two, [builder.mul(columns, size), size])
    return kind, array._getvalue()


def _widened(raw: ir.Value) -> ir.Value:
    narrow = isinstance(raw.type, ir.IntType) and raw.type.width < _WORD.width
    return BUILDER.get().sext(raw, _WORD) if narrow else raw
