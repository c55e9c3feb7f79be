"""The inner loop of an enumeration, on either device."""

import math

from measures.rules.base import Enumeration
from measures.tracing.arithmetic import cast, least_cost, like, most
from measures.tracing.control import Variable, loop
from measures.tracing.memory import Records
from measures.tracing.simd import across
from measures.tracing.values import Number, Value

_SWEEPS = 8


def smallest_gaps(
    rule: Enumeration, points: list[Number], parts: Records, count: Number, total: Value
) -> list[Value]:
    """The smallest squared gap from each point to the `count` parts of the other side.

    Where only the largest counts, the other side is swept at a stride, so that some near part
    comes up early, and the search ends once no point can beat `total`.
    """
    smallest = [Variable(like(point.x, math.inf)) for point in points]

    def visit(start: Number, stop: Number, stride: int) -> None:
        for j in loop(start, stop, stride):
            part = parts[j]
            for point, so_far in zip(points, smallest, strict=True):
                so_far.value = least_cost(so_far.value, rule.squared_gap(point, part))

    if not rule.largest_only:
        visit(0, count, 1)
        return [so_far.value for so_far in smallest]
    record = cast(total, rule.real)
    visit(most(count - 1, 0), count, 1)

    def undecided() -> Value:
        return across("or", most(*(so_far.value for so_far in smallest)) > record)

    for sweep in loop(0, _SWEEPS, only_while=undecided):
        visit(sweep * 5 % _SWEEPS, count, _SWEEPS)  # 0, 5, 2, 7: each far from the last
    return [so_far.value for so_far in smallest]
