"""DTW over the gaps between balls, an anti-diagonal at a time, in a part of the table.

The cells of an anti-diagonal do not depend on each other, so they fill SIMD lanes.
"""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from numba import types
from numba.extending import intrinsic

from measures.compiling.jit import kernel
from measures.rules.geometry import Point, distance
from measures.rules.sphere import Spot, great_circle, metres_of, squared_chord
from measures.rules.whole.balls import RADIUS, X, Y, Z
from measures.rules.whole.rule import stopped
from measures.tracing.arithmetic import least_cost, most
from measures.tracing.control import loop, when
from measures.tracing.functions import traced
from measures.tracing.memory import Pointer
from measures.tracing.simd import lane_count, quick_sqrt
from measures.tracing.values import Number, Value
from measures.trajectories import Floats, Ints

# The rows of the work array: four for each trajectory's balls, then three anti-diagonals.
_P, _Q, _COSTS, _ROWS = 0, 4, 8, 11
_MARGIN = 18  # two borders, and a vector that overhangs


@kernel
def cheapest(
    p: Floats,
    q: Floats,
    sphere: bool,
    coarse: bool,
    limit: float,
    guide: Ints,
    reach: int,
    stop: int,
) -> float:
    """The cost of the cheapest path, or infinity unless that is under `limit`.

    With a `guide`, paths keep within `reach` rows of it. Radii count only if `coarse`, which also
    makes the last cell free, and gives 0 for any cost under the limit. Points on the plane may be
    in float32.
    """
    n, m = p.shape[1], q.shape[1]
    width = max(n, m) + _MARGIN
    work = np.zeros((_ROWS, width), p.dtype)
    for axis in range(4):
        for i in range(n):
            work[_P + axis, i] = p[axis, i]
        for j in range(m):
            work[_Q + axis, j] = q[axis, m - 1 - j]
    # Row i of an anti-diagonal is at i + 1, and infinity lies just outside the rows filled.
    older, old, new = _COSTS, _COSTS + 1, _COSTS + 2
    work[older, 1] = work[old, 0] = work[old, 1] = math.inf
    first = last = 0  # the rows that a cell under the limit leads to
    old_first, old_last = n, -2  # the rows under the limit in the anti-diagonal before
    for k in range(n + m - 1):
        first, last = max(first, k - m + 1), min(last, n - 1)
        if len(guide):
            first, last = max(first, guide[k] - reach), min(last, guide[k] + reach)
        if first > last or stopped(stop):
            return math.inf
        if coarse and k == n + m - 2:
            return 0.0  # a cell under the limit leads to the last
        place = work.ctypes.data, work.itemsize, width, older, old, new
        _fill((*place, first, last, m - 1 - k, np.int64(sphere), np.int64(coarse)))
        work[new, first] = work[new, last + 2] = math.inf
        while first <= last and work[new, first + 1] >= limit:
            first += 1
        while first <= last and work[new, last + 1] >= limit:
            last -= 1
        live_first, live_last = (first, last) if first <= last else (n, -2)
        first, last = min(live_first, old_first + 1), max(live_last, old_last) + 1
        old_first, old_last = live_first, live_last
        older, old, new = old, new, older
    return work[old, n] if old_first < n else math.inf


def _on_plane(p: list[Value], q: list[Value]) -> Number:
    return distance(Point(p[X], p[Y]), Point(q[X], q[Y]))


def _on_sphere(p: list[Value], q: list[Value]) -> Number:
    return great_circle(Spot(p[X], p[Y], p[Z]), Spot(q[X], q[Y], q[Z]))


def _gap_on_plane(p: list[Value], q: list[Value]) -> Number:
    return most(_on_plane(p, q) - (p[RADIUS] + q[RADIUS]), 0.0)


def _gap_on_sphere(p: list[Value], q: list[Value]) -> Number:
    """The gap in space is the shortest chord that there can be, and the arc rises with it."""
    centres = quick_sqrt(squared_chord(Spot(p[X], p[Y], p[Z]), Spot(q[X], q[Y], q[Z])))
    chord = most(centres - (p[RADIUS] + q[RADIUS]), 0.0)
    return metres_of(chord * chord)


# By precision, whether on the sphere, and whether coarse.
_CELL_COSTS: dict[tuple[Any, int, int], Callable[..., Number]] = {
    (np.float32, 0, 0): _on_plane,
    (np.float64, 0, 0): _on_plane,
    (np.float64, 1, 0): _on_sphere,
    (np.float64, 0, 1): _gap_on_plane,
    (np.float64, 1, 1): _gap_on_sphere,
}


def _fill_rows(address: Value, size: Value, width: Value, *arguments: Value) -> None:
    """Rows `first` to `last` of the new anti-diagonal. Row i meets place `shift + i` of `q`."""
    older, old, new, first, last, shift, sphere, coarse = arguments
    for (real, on_sphere, of_balls), cost in _CELL_COSTS.items():
        with when((size == np.dtype(real).itemsize) & (sphere == on_sphere) & (coarse == of_balls)):
            work, lanes = Pointer.at(address, real), lane_count(real)
            for i in loop(first, last + 1, lanes):
                p = [work.run(width * (_P + axis) + i, lanes) for axis in range(4)]
                q = [work.run(width * (_Q + axis) + shift + i, lanes) for axis in range(4)]
                before = width * older + i, width * old + i, width * old + i + 1
                least = least_cost(*(work.run(place, lanes) for place in before))
                work.put(width * new + i + 1, cost(p, q) + least)


_fill: Any = traced(_fill_rows, types.void, intrinsic)
