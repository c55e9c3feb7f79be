"""What the plain reference versions share. They are written to be read, not to be fast."""

import math
from collections.abc import Callable, Sequence
from itertools import pairwise

from measures.trajectories import Floats


def apart(p: Floats, q: Floats) -> float:
    return math.hypot(p[0] - q[0], p[1] - q[1])


def last_cell(
    a: Floats,
    b: Floats,
    left_border: Sequence[float],
    top_border: Sequence[float],
    cell: Callable[[Floats, Floats, float, float, float], float],
) -> float:
    """Fill a grid whose corner is 0 with `cell(p, q, diagonal, up, left)`, row by row."""
    above = [0.0, *top_border]
    for p, border in zip(a, left_border, strict=True):
        row = [border]
        for j, q in enumerate(b):
            row.append(cell(p, q, above[j], above[j + 1], row[j]))
        above = row
    return above[-1]


def projection(point: Floats, start: Floats, end: Floats) -> Floats:
    """The place on a segment that is nearest to the point, all three being (x, y)."""
    step = end - start
    share = (point - start) @ step / (step @ step) if step.any() else 0.0
    return start if share <= 0 else end if share >= 1 else start + share * step


def to_points(a: Floats, b: Floats) -> list[float]:
    """From each point of `a` to the nearest point of `b`."""
    return [min(apart(p, q) for q in b) for p in a]


def to_polyline(a: Floats, b: Floats) -> list[float]:
    """From each point of `a` to the nearest place on `b`."""
    segments = list(pairwise([*b[:, :2], b[-1, :2]]))
    return [min(apart(p, projection(p, *ends)) for ends in segments) for p in a[:, :2]]
