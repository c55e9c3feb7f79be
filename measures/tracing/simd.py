"""What only vectors do, and how wide they are on this processor."""

from functools import cache
from typing import Any

import numpy as np
from llvmlite import ir
from numba.core.registry import cpu_target

from measures.tracing.arithmetic import most, multiply_add, sqrt
from measures.tracing.values import (
    BUILDER,
    Number,
    Value,
    call,
    index,
    is_gpu_float32,
    shuffle,
    splat,
    suffix,
)


@cache
def _has(feature: str) -> bool:
    return f"+{feature}" in cpu_target.target_context.codegen().magic_tuple()[2].split(",")


def has_avx512() -> bool:
    return _has("avx512f")


def lane_count(real: Any) -> int:
    """Numbers to a vector. LLVM splits a vector over two registers where they are narrower."""
    return (64 if has_avx512() else 32) // np.dtype(real).itemsize


def lane_numbers(lanes: int) -> Value:
    return Value(ir.Constant(ir.VectorType(ir.IntType(64), lanes), list(range(lanes))))


def lane(vector: Value, which: Number) -> Value:
    return Value(BUILDER.get().extract_element(vector.raw, index(which).raw))


def pick(vector: Value, lanes: range) -> Value:
    """A vector of the given lanes, in their order."""
    return Value(shuffle(vector.raw, vector.raw, list(lanes)))


def reverse(vector: Value) -> Value:
    return pick(vector, range(vector.lanes)[::-1])


def join(vectors: list[Value]) -> Value:
    """Vectors of one length, a power of two of them, end to end."""
    if len(vectors) == 1:
        return vectors[0]
    low, high = join(vectors[: len(vectors) // 2]), join(vectors[len(vectors) // 2 :])
    return Value(shuffle(low.raw, high.raw, list(range(2 * low.lanes))))


def shift_in(vector: Value, scalar: Value) -> Value:
    """Every lane moved down by one, with the scalar entering the last."""
    filled = splat(scalar, vector.lanes)
    return Value(shuffle(vector.raw, filled.raw, list(range(1, vector.lanes + 1))))


def across(operation: str, vector: Value) -> Value:
    """The lanes reduced by LLVM's `smin`, `smax`, `fmin`, `and` or `or`."""
    if not vector.lanes:
        return vector
    return call(f"llvm.vector.reduce.{operation}.{suffix(vector)}", vector.element, vector.raw)


def over_constant(x: Number, divisor: Number) -> Number:
    """`x / divisor`, rounded alike, for a divisor that stays the same through a loop.

    The product with its inverse is corrected by the exact remainder (Markstein, 1990), which
    keeps the work off the divider.
    """
    if not (isinstance(x, Value) and x.lanes and _has("fma")):
        return x / divisor
    inverse = 1 / splat(divisor, x.lanes)
    quotient = x * inverse
    return multiply_add(multiply_add(-quotient, divisor, x), inverse, quotient)


def quick_sqrt(x: Number, *, rounded: bool = False) -> Number:
    """A square root good to the last bit or so, or if `rounded`, all but surely to the last bit.

    AVX-512's divider is the bottleneck of DTW. Refining the 14-bit estimate of 1 / sqrt(x) runs
    on the multipliers instead, about twice as fast. A GPU has an instruction for float32 that
    stands in for ten. Elsewhere this is `sqrt`.
    """
    if is_gpu_float32(x) and not rounded:
        return call("llvm.nvvm.sqrt.approx.ftz.f", x.element, x.raw)
    if not (isinstance(x, Value) and x.lanes and has_avx512()):
        return sqrt(x)
    real = np.float32 if isinstance(x.element, ir.FloatType) else np.float64
    floored, width = most(x, float(np.finfo(real).tiny)), lane_count(real)
    registers = [pick(floored, range(at, at + width)) for at in range(0, x.lanes, width)]
    inverse = join([_estimate_inverse_sqrt(register) for register in registers])
    root, half_inverse = x * inverse, inverse * 0.5
    if real is np.float64:  # each step doubles the bits that are right
        error = multiply_add(-root, half_inverse, 0.5)
        root = multiply_add(root, error, root)
        half_inverse = multiply_add(half_inverse, error, half_inverse)
    for _ in range(1 + rounded):
        root = multiply_add(multiply_add(-root, root, x), half_inverse, root)
    return root


def _estimate_inverse_sqrt(x: Value) -> Value:
    kind = "ps" if isinstance(x.element, ir.FloatType) else "pd"
    every_lane = ir.Constant(ir.IntType(x.lanes), -1)
    return call(f"llvm.x86.avx512.rsqrt14.{kind}.512", x.raw.type, x.raw, x.raw, every_lane)
