"""The inner loop of an enumeration, on either device."""

import math
from functools import partial, reduce
from operator import or_

from measures.rules.base import Enumeration
from measures.rules.sphere import is_blurred
from measures.tracing.arithmetic import cast, least_cost, like, most
from measures.tracing.control import Variable, each, loop, rarely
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
    smallest = [Variable(each(partial(like, point.x), rule.no_gap)) for point in points]

    def visit(start: Number, stop: Number, stride: int) -> None:
        for j in loop(start, stop, stride):
            part = parts[j]
            for point, so_far in zip(points, smallest, strict=True):
                so_far.value = each(least_cost, so_far.value, rule.rough_gap(point, part))

    def undecided(record: Value) -> Value:
        return across("or", reduce(or_, (rule.exceeds(gap.value, record) for gap in smallest)))

    def sharpened(point: Number, gap: Value) -> Value:
        return rarely(is_blurred(gap), partial(_exact_gap, rule, point, parts, count), gap)

    if rule.largest_only:
        record = cast(total, rule.real)
        visit(most(count - 1, 0), count, 1)
        for sweep in loop(0, _SWEEPS, only_while=partial(undecided, record)):
            visit(sweep * 5 % _SWEEPS, count, _SWEEPS)  # 0, 5, 2, 7: each far from the last
    else:
        visit(0, count, 1)
    found = [rule.settled(so_far.value) for so_far in smallest]
    return list(map(sharpened, points, found)) if rule.on_sphere else found


def _exact_gap(rule: Enumeration, point: Number, parts: Records, count: Number) -> Value:
    smallest = Variable(like(point.x, math.inf))
    for j in loop(0, count):
        smallest.value = least_cost(smallest.value, rule.squared_gap(point, parts[j]))
    return smallest.value
