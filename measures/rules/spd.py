"""Sum of pairwise distances (after Agrawal, Faloutsos and Swami, FODO 1993).

The sum of |a_i - b_i|, once the shorter has been interpolated, by index, to the longer's length.

>>> import measures
>>> measures.distance([(0, 0), (8, 0)], [(0, 1), (4, 2), (8, 3)], "spd")
6.0
"""

import math
from functools import reduce
from operator import add
from typing import Any

import numpy as np

from measures.compiling.jit import inline
from measures.rules.base import Scan
from measures.rules.plain import apart
from measures.rules.sphere import Spot, between, great_circle, spot
from measures.rules.tracks import Span
from measures.tracing.arithmetic import cast, least, most, select, whole_and_fraction, zero
from measures.tracing.control import Variable, loop, stacked
from measures.tracing.memory import Pointer, Records
from measures.tracing.simd import lane, lane_numbers
from measures.tracing.values import Number, Value
from measures.trajectories import Floats


@inline
def _terms(a: Floats, b: Floats, settings: Floats) -> int:
    return max(a.shape[0], b.shape[0])


@inline
def _total(a: Floats, b: Floats, settings: Floats, first: int, last: int) -> float:
    longer, shorter = (a, b) if a.shape[0] >= b.shape[0] else (b, a)
    end = shorter.shape[0] - 1
    pace = end / max(longer.shape[0] - 1, 1)
    total = 0.0
    for i in range(first, last):
        position = i * pace
        before = int(position)
        after, share = min(before + 1, end), position - before
        x = shorter[before, 0] - longer[i, 0] + share * (shorter[after, 0] - shorter[before, 0])
        y = shorter[before, 1] - longer[i, 1] + share * (shorter[after, 1] - shorter[before, 1])
        total += math.sqrt(x * x + y * y)
    return total


def _total_on_sphere(
    shorter: Span, longer: Span, first: Number, last: Number, lanes: int, scratch: Pointer | None
) -> Value:
    """A term to a lane. The shorter is interpolated along great circles, at an even speed."""

    def placed(track: Span, start: Number) -> Spot:
        return spot(*stacked(lambda k: track.fix(start + k), lanes)[:2])

    def ends(before: Value) -> tuple[Spot, Spot]:
        if not spots:
            return placed(shorter, before), placed(shorter, before + 1)
        starts = stacked(lambda k: spots[lane(before, k)], lanes)
        return starts, stacked(lambda k: spots[lane(before, k) + 1], lanes)

    end, stop = cast(shorter.length - 1, np.float64), cast(last, np.float64)
    room = shorter.length + lanes
    spots: Any = Records(scratch, 0, room, Spot, by_field=True) if scratch else None
    if spots:
        for i in loop(0, shorter.length + 1, lanes):
            spots.put(i, placed(shorter, i))
    pace = end / cast(most(longer.length - 1, 1), np.float64)
    total = Variable(zero(np.float64), lanes)
    for i in loop(first, last, lanes or 1):
        rank = cast(i, np.float64) + (cast(lane_numbers(lanes), np.float64) if lanes else 0.0)
        before, share = whole_and_fraction(least(rank * pace, end))
        gap = great_circle(between(*ends(before), share), placed(longer, i))
        total.value += select(rank < stop, gap, 0.0)
    return reduce(add, (lane(total.value, k) for k in range(lanes))) if lanes else total.value


RULE = Scan(_terms, _total, _total_on_sphere)


def reference(a: Floats, b: Floats) -> float:
    def stretched(points: Floats) -> Floats:
        at = np.linspace(0, len(points) - 1, max(len(a), len(b)))
        return np.column_stack([np.interp(at, range(len(points)), points[:, k]) for k in (0, 1)])

    return sum(map(apart, stretched(a), stretched(b)))
