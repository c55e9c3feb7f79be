"""Axis-aligned boxes, each a row of west, south, east and north."""

import numpy as np

from measures.compiling.jit import inline
from measures.trajectories import Floats, Ints

WEST, SOUTH, EAST, NORTH = range(4)


def enclosing(boxes: Floats, starts: Ints) -> Floats:
    """The box around each run of boxes."""
    low, high = boxes[:, :EAST], boxes[:, EAST:]
    return np.hstack([np.minimum.reduceat(low, starts), np.maximum.reduceat(high, starts)])


@inline
def to_box(x: float, y: float, box: Floats) -> float:
    """The distance from a point to a box."""
    dx, dy = max(box[WEST] - x, x - box[EAST], 0.0), max(box[SOUTH] - y, y - box[NORTH], 0.0)
    return np.sqrt(dx * dx + dy * dy)
