"""Distances to the ranges of features that a node of the tree holds."""

from typing import cast

import numpy as np

from measures.compiling.jit import inline
from measures.trajectories import Floats

_ZERO = cast(float, np.float32(0))  # keeps a kernel in float32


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
