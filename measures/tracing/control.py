"""Loops, branches and variables of the compiled code."""

from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager
from typing import Any

from llvmlite import ir
from numba.core import cgutils

from measures.tracing.arithmetic import select
from measures.tracing.simd import across
from measures.tracing.values import BUILDER, Number, Value, call, index, splat


def loop(
    start: Number, stop: Number, step: Number = 1, *, only_while: Callable[[], Value] | None = None
) -> Iterator[Value]:
    """The compiled code's `range`: the body of the `for` is traced once, and runs many times."""
    builder, counter = BUILDER.get(), Variable(index(start))
    test, body, after = (builder.append_basic_block(name) for name in ("test", "body", "after"))
    builder.branch(test)
    builder.position_at_end(test)
    i = counter.value
    builder.cbranch(((i < stop) & only_while() if only_while else i < stop).raw, body, after)
    builder.position_at_end(body)
    yield i
    counter.value = Value(builder.add(i.raw, index(step).raw, flags=["nsw"]))
    builder.branch(test)
    builder.position_at_end(after)


def when(condition: Value) -> AbstractContextManager[object]:
    """The compiled code's `if`, on a scalar."""
    return BUILDER.get().if_then(condition.raw)


def rarely(condition: Number, costly: Callable[[], Number], usual: Number) -> Number:
    """`select`, but `costly` is worked out only if some lane needs it."""
    if not isinstance(condition, Value):
        return costly() if condition else usual
    result = Variable(usual)
    with BUILDER.get().if_then(across("or", condition).raw, likely=False):
        result.value = select(condition, costly(), usual)
    return result.value


def let_others_run() -> None:
    """While waiting for a thread that may have no core of its own."""
    call("sched_yield", ir.IntType(32))


def each(function: Callable[..., Number], *records: Any) -> Any:
    """Apply a function to numbers, or field by field to named tuples of them."""
    if isinstance(records[0], tuple):
        return type(records[0])(*map(function, *records))
    return function(*records)


def stacked(item: Callable[[int], Any], lanes: int) -> Any:
    """`item(k)` in lane k, for numbers or named tuples. With no lanes, `item(0)`."""

    def vector(*scalars: Value) -> Value:
        raw = splat(scalars[0], lanes).raw
        for k, scalar in enumerate(scalars[1:], 1):
            raw = BUILDER.get().insert_element(raw, scalar.raw, index(k).raw)
        return Value(raw)

    return each(vector, *map(item, range(lanes or 1)))


class Variable:
    """A number or named tuple that keeps its `value` from one turn of a `loop` to the next."""

    def __init__(self, initial: Any, lanes: int = 0) -> None:
        builder = BUILDER.get()
        self._lanes = lanes
        self._slots = each(
            lambda v: cgutils.alloca_once(builder, splat(v, lanes).raw.type), initial
        )
        self.value = initial

    @property
    def value(self) -> Any:
        return each(lambda slot: Value(BUILDER.get().load(slot)), self._slots)

    @value.setter
    def value(self, new: Any) -> None:
        each(lambda slot, v: BUILDER.get().store(splat(v, self._lanes).raw, slot), self._slots, new)
