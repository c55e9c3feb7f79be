"""The dynamic programmes, with each node remembering the column at which its path set out."""

import math
from typing import Any

import numpy as np

from measures.compiling.jit import inline, kernel
from measures.cpu.layout import DONE, STOP
from measures.globe import RADIUS
from measures.paths.costs import DTW, EDR, ERP, FRECHET, SKIP, TIME, Costs, Limits, X, Y, Z
from measures.tracing.arithmetic import multiply_add
from measures.trajectories import Floats, Ints

FROM_BORDER = -1  # as an origin: the path came in from column 0
_STRIP = 256  # rows; their diagonals stay in the first-level cache
_SERIES_REACH = 0.1 * RADIUS  # up to this chord, the arc's series is exact in float64
# Indices of this type cannot wrap round, which lets the loops become SIMD.
_at = np.uint64


@inline
def squared_gap(a: Floats, i: Any, b: Floats, j: Any) -> float:
    x, y, z = a[X, i] - b[X, j], a[Y, i] - b[Y, j], a[Z, i] - b[Z, j]
    return multiply_add(x, x, y * y + z * z)  # as in the rules, so that a threshold falls alike


@inline
def is_match(costs: Costs, a: Floats, i: Any, b: Floats, j: Any) -> bool:
    near = (squared_gap(a, i, b, j) < costs.reach) & (abs(a[TIME, i] - b[TIME, j]) < costs.delta)
    return near & (abs(np.int64(i) * costs.band[0] - np.int64(j) * costs.band[1]) <= costs.band[2])


@inline
def arc(chord: float) -> float:
    return 2 * RADIUS * math.asin(min(chord / (2 * RADIUS), 1.0))


@inline
def new_scratch() -> Floats:
    """Three diagonals of costs, three of origins, and the prices of one."""
    return np.empty((7, _STRIP + 8))


@inline
def _price(costs: Costs, a: Floats, i: int, b: Floats, j: int, count: int, work: Floats) -> None:
    """What it costs to pair a[i + t] with b[j - t]."""
    if costs.kind == FRECHET:
        for t in range(count):
            work[6, t] = squared_gap(a, _at(i + t), b, _at(j - t))
    elif costs.kind in (DTW, ERP):
        far = 0
        for t in range(count):
            work[6, t] = chord = math.sqrt(squared_gap(a, _at(i + t), b, _at(j - t)))
            far += chord > _SERIES_REACH
        if costs.on_sphere and far:
            for t in range(count):
                work[6, t] = arc(work[6, t])
        elif costs.on_sphere:
            for t in range(count):
                s = (work[6, t] * (0.5 / RADIUS)) ** 2
                rest = 3 / 40 + s * (15 / 336 + s * (105 / 3456 + s * (945 / 42240)))
                work[6, t] *= 1 + s * (1 / 6 + s * rest)
    else:
        miss = 1.0 if costs.kind == EDR else 0.0  # LCSS counts its matches below zero
        for t in range(count):
            work[6, t] = miss - 1 if is_match(costs, a, _at(i + t), b, _at(j - t)) else miss


@inline
def _cheapest(work: Floats, older: int, old: int, t: int, prices: Any) -> tuple[float, float]:
    """The cost and origin of the best way into row `t` of a diagonal. Ties go to the pairing."""
    above, here = _at(t - 1), _at(t)
    cost, origin = work[older, above] + prices[0], work[older + 3, above]
    up, up_origin = work[old, above] + prices[1], work[old + 3, above]
    left, left_origin = work[old, here] + prices[2], work[old + 3, here]
    origin, cost = (up_origin if up < cost else origin), (up if up < cost else cost)
    return (left if left < cost else cost), (left_origin if left < cost else origin)


@kernel
def sweep(
    costs: Costs,
    a: Floats,
    b: Floats,
    limits: Limits,
    box: tuple[int, int, int, int],
    row: Floats,
    work: Floats,
    pulse: Ints,
) -> None:
    """Carry `row`, costs over origins, from the box's top row of nodes to its bottom one.

    The nodes of an anti-diagonal do not depend on each other, so strips are filled along those.
    """
    start, end, west, east = box
    for top in range(start, end, _STRIP):
        if pulse[STOP]:
            return
        height = min(_STRIP, end - top)
        wall = max(west, limits.first[top + 1]) - 1
        width = min(east, limits.last[top + height]) - wall
        bordered = west == 0 and wall == 0
        windowed = limits.first[top + height] > wall + 1 or limits.last[top + 1] < wall + width
        older, old, new = 0, 1, 2
        work[older, 0], work[older + 3, 0] = row[0, wall], row[1, wall]
        for d in range(2, height + width + 1):
            if d - 1 <= width:
                work[old, 0], work[old + 3, 0] = row[0, wall + d - 1], row[1, wall + d - 1]
            if d - 1 <= height:
                work[old, d - 1] = limits.border[top + d - 1] if bordered else math.inf
                work[old + 3, d - 1] = FROM_BORDER
            low = max(1, d - width)
            count = min(height, d - 1) - low + 1
            i, j = top + low - 1, wall + d - low - 1
            _price(costs, a, i, b, j, count, work)
            if costs.kind <= FRECHET:
                for t in range(count):
                    cost, origin = _cheapest(work, older, old, low + t, (-0.0, -0.0, -0.0))
                    price = work[6, t]
                    cost = cost + price if costs.kind == DTW else price if price > cost else cost
                    work[new, _at(low + t)], work[new + 3, _at(low + t)] = cost, origin
            else:
                for t in range(count):
                    prices = work[6, t], a[SKIP, _at(i + t)], b[SKIP, _at(j - t)]
                    cost, origin = _cheapest(work, older, old, low + t, prices)
                    work[new, _at(low + t)], work[new + 3, _at(low + t)] = cost, origin
            if windowed:
                for t in range(count):
                    node = _at(i + t + 1)
                    if (j - t + 1 < limits.first[node]) | (j - t + 1 > limits.last[node]):
                        work[new, _at(low + t)] = math.inf
            if d > height:
                row[0, wall + d - height] = work[new, height]
                row[1, wall + d - height] = work[new + 3, height]
            older, old, new = old, new, older
        row[0, wall] = limits.border[top + height] if bordered else math.inf
        row[1, wall] = FROM_BORDER
        pulse[DONE] += height * width
