"""Noticing degrees where a threshold expects metres. In doubt it keeps quiet."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from measures.maps import warn
from measures.trajectories import Floats, Trajectories

_SAMPLED = 5  # trajectories
_LEAST_METRES = 5.0  # a smaller threshold may be meant in degrees
_BEYOND_ANY_PITCH = 1000.0  # metres; no threshold for data that fits within 360 of them
_WIDEST, _LONGEST_STEP, _FASTEST = 2.0, 0.02, 0.01  # degrees, and degrees a second


def warn_of_degrees(trajectories: Trajectories | Sequence[Any], eps: float) -> None:
    """If all of a few, spread over the set, look like degrees. The first usually settles it."""
    if eps < _LEAST_METRES:
        return
    moving = False
    for i in range(0, len(trajectories), len(trajectories) // _SAMPLED + 1):
        verdict = _looks_like_degrees(np.asarray(trajectories[i]), eps)
        if verdict is False:
            return
        moving = moving or bool(verdict)
    if moving:
        warn(
            f"These coordinates look like degrees, but eps={eps:g} is in metres, so nearly all "
            'points match. Project them with trajtui.load_dataset(arrays, crs="lonlat").'
        )


def _looks_like_degrees(points: Floats, eps: float) -> bool | None:
    """None if it could be either, as when nothing moves."""
    x, y = points.item(0, 0), points.item(0, 1)
    if not (abs(x) <= 360 and abs(y) <= 180):
        return False
    is_local = eps < _BEYOND_ANY_PITCH
    if is_local and abs(points.item(-1, 0) - x) + abs(points.item(-1, 1) - y) > 2 * _WIDEST:
        return False
    if is_local and len(points) > 2 and _leaps(points, 1) and _leaps(points, len(points) - 1):
        return False
    points = points[:1000].astype(np.float64, copy=False)
    xy = points[:, :2]
    if not (np.abs(xy) <= (360, 180)).all() or (xy == xy.round()).all():
        return False
    if not is_local:
        return True
    changes = np.diff(points, axis=0)
    steps = np.hypot(changes[:, 0], changes[:, 1])
    moved = steps > 0
    if not moved.any():
        return None
    if points.shape[1] == 3 and (seconds := np.median(changes[moved, 2])) > 0:
        return bool(np.median(steps[moved]) < _FASTEST * seconds and _span(xy) < _WIDEST)
    return bool(np.median(steps[moved]) < _LONGEST_STEP and _span(xy) < _WIDEST)


def _leaps(points: Floats, to: int) -> bool:
    """Whether one step is too long for degrees; far quicker than the median."""
    (x, y, *before), (next_x, next_y, *after) = points[to - 1 : to + 1].tolist()
    longest = _FASTEST * (after[0] - before[0]) if after > before else _LONGEST_STEP
    return math.hypot(next_x - x, next_y - y) > longest


def _span(xy: Floats) -> float:
    return float(np.ptp(xy, axis=0).max())
