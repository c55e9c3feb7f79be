"""Cells in space and perhaps time. Only their hashes are kept, so any extent costs the same.

Two cells with one hash act as one cell, which can loosen a bound but never break it.
"""

import math

import numpy as np

from measures.compiling.jit import inline, kernel
from measures.trajectories import Floats, Ints

_OUTERMOST = 2.0**52  # all beyond this cell fall into it


@inline
def _in_cells(coordinate: float, side: float) -> float:
    return min(max(coordinate / side, -_OUTERMOST), _OUTERMOST)


@inline
def _cell(coordinate: float, side: float) -> int:
    return math.floor(_in_cells(coordinate, side))


@inline
def _hash(x: int, y: int, time: int) -> np.int64:
    mixed = np.uint64(0)
    for part in (x, y, time):
        mixed = (mixed + np.uint64(part)) * np.uint64(0x9E3779B97F4A7C15)
        mixed ^= mixed >> np.uint64(32)
    return np.int64(mixed & np.uint64(0xFFFFFFFF))


@inline
def _gap(coordinate: float, side: float, cell: int) -> float:
    """From a coordinate to a cell, in cells, rounded down."""
    at = _in_cells(coordinate, side)
    return max(max(cell - at, at - cell - 1) - 2.0**-49 * (abs(at) + 1), 0.0)


@kernel
def hash_points(points: Floats, side: float, period: float, out: Ints) -> None:
    """A `period` of 0 leaves time out."""
    for i in range(len(points)):
        time = _cell(points[i, 2], period) if period else 0
        out[i] = _hash(_cell(points[i, 0], side), _cell(points[i, 1], side), time)


@kernel
def cells_near(points: Floats, side: float, period: float, reach: float, lag: float) -> Ints:
    """Rows of a hash and a point, for every cell within `reach` and `lag` of that point."""
    near, count = np.empty((0, 2), np.int64), 0
    for writing in (False, True):
        if writing:
            near, count = np.empty((count, 2), np.int64), 0
        for i in range(len(points)):
            x, y, first, last = points[i, 0], points[i, 1], 0, 0
            if period:
                first, last = _cell(points[i, 2] - lag, period), _cell(points[i, 2] + lag, period)
            for column in range(_cell(x - reach, side), _cell(x + reach, side) + 1):
                room = (reach / side) ** 2 - _gap(x, side, column) ** 2
                for row in range(_cell(y - reach, side), _cell(y + reach, side) + 1):
                    if _gap(y, side, row) ** 2 > room:
                        continue
                    for time in range(first, last + 1):
                        if writing:
                            near[count, 0], near[count, 1] = _hash(column, row, time), i
                        count += 1
    return near
