"""Axis-aligned boxes, each a row of west, south, east and north."""

from typing import cast

import numpy as np

from measures.compiling.jit import inline
from measures.trajectories import Floats, Ints

WEST, SOUTH, EAST, NORTH = range(4)
_ZERO = cast(float, np.float32(0))  # keeps a kernel in float32


def enclosing(boxes: Floats, starts: Ints) -> Floats:
    """The box around each run of boxes."""
    low, high = boxes[:, :EAST], boxes[:, EAST:]
    return np.hstack([np.minimum.reduceat(low, starts), np.maximum.reduceat(high, starts)])


@inline
def to_box(x: float, y: float, box: Floats) -> float:
    """The distance from a point to a box."""
    dx, dy = max(box[WEST] - x, x - box[EAST], 0.0), max(box[SOUTH] - y, y - box[NORTH], 0.0)
    return np.sqrt(dx * dx + dy * dy)


@inline
def apart(low: float, high: float, other_low: float, other_high: float) -> float:
    """The gap between two intervals."""
    return max(low - other_high, other_low - high, _ZERO)


@inline
def to_range(query: Floats, low: Floats, high: Floats, x: int, lane: int) -> float:
    """The distance from the point in features x and x + 1 to their ranges in a node's column."""
    dx = apart(query[x], query[x], low[x, lane], high[x, lane])
    dy = apart(query[x + 1], query[x + 1], low[x + 1, lane], high[x + 1, lane])
    return np.sqrt(dx * dx + dy * dy)
