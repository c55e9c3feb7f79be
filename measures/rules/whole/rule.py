"""What a measure of this family supplies."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from numba import types
from numba.extending import intrinsic

from measures.compiling.jit import inline
from measures.trajectories import Floats

GAVE_UP = -1.0


@dataclass(frozen=True)
class Whole:
    """One pair's value, in ordinary numba code: in float64, and on one thread of the CPU.

    It is given `(a, b, settings, stop)`, and a pair always comes in the same order, the shorter
    first. Long loops ask `stopped(stop)`. The points may be unchecked: it must end on NaN too.
    """

    value: Callable[[Floats, Floats, Floats, int], float]
    # An approximation may name the measure that takes its small pairs, and those it gives up on.
    exact: str = ""
    exact_cells: int = 0


@intrinsic
def stopped(typing_context: Any, stop: Any) -> Any:
    """Whether the caller has given up, so that any value may be returned."""

    def generate(context: Any, builder: Any, signature: Any, given: Any) -> Any:
        slot = builder.inttoptr(given[0], given[0].type.as_pointer())
        return builder.icmp_signed(
            "!=", builder.load_atomic(slot, "monotonic", 8), given[0].type(0)
        )

    return types.boolean(types.int64), generate


@inline
def in_order(a: Floats, b: Floats) -> tuple[Floats, Floats]:
    """The pair in an order of its own, so that swapping the two changes no bit of a value."""
    if len(a) != len(b):
        return (a, b) if len(a) < len(b) else (b, a)
    for i in range(len(a)):
        for axis in range(2):
            if a[i, axis] != b[i, axis]:
                return (a, b) if a[i, axis] < b[i, axis] else (b, a)
    return a, b
