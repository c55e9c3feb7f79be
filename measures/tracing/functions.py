"""Making a traced function callable from numba code."""

from collections.abc import Callable
from typing import Any

from llvmlite import ir

from measures.tracing.memory import Pointer
from measures.tracing.values import BUILDER, Value


def traced(function: Callable[..., Any], returns: Any, intrinsic: Any) -> Any:
    """`function` as an intrinsic of numba's CPU or CUDA target, traced wherever it is called.

    It receives numbers as `Value`s, flat arrays as `Pointer`s and tuples as tuples of those.
    """

    def generate(context: Any, builder: ir.IRBuilder, signature: Any, arguments: Any) -> ir.Value:
        def wrap(kind: Any, raw: ir.Value) -> Any:
            if hasattr(kind, "ndim"):
                data = context.make_array(kind)(context, builder, raw).data
                return Pointer(data, context.get_data_type(kind.dtype))
            if hasattr(kind, "types"):
                return tuple(wrap(k, builder.extract_value(raw, i)) for i, k in enumerate(kind))
            narrow = isinstance(raw.type, ir.IntType) and raw.type.width < 64
            return Value(builder.sext(raw, ir.IntType(64)) if narrow else raw)

        token = BUILDER.set(builder)
        try:
            result = function(*wrap(signature.args[0], arguments[0]))
        finally:
            BUILDER.reset(token)
        return context.get_dummy_value() if result is None else result.raw

    def typer(typing_context: Any, arguments: Any) -> Any:
        return returns(arguments), generate

    return intrinsic(typer)
