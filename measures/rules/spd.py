"""Sum of pairwise distances (after Agrawal, Faloutsos and Swami, FODO 1993).

The sum of |a_i - b_i|, once the shorter has been interpolated, by index, to the longer's length.

>>> import measures
>>> measures.distance([(0, 0), (8, 0)], [(0, 1), (4, 2), (8, 3)], "spd")
6.0
"""

import math

import numpy as np

from measures.compiling.jit import inline
from measures.globe import RADIUS
from measures.rules.base import Scan
from measures.rules.plain import apart
from measures.rules.sphere import (
    HALF_WAY,
    NO_HEADING,
    Spot,
    arc_per_chord,
    sine,
    spot,
    squared_chord,
    squared_chord_to_antipode,
)
from measures.trajectories import Floats

_SHORT_STEP = 1e-7  # squared radians: 2 km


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


@inline
def _total_on_sphere(a: Floats, b: Floats, settings: Floats, first: int, last: int) -> float:
    """The shorter is interpolated along great circles, at an even speed."""
    longer, shorter = (a, b) if a.shape[0] >= b.shape[0] else (b, a)
    end = shorter.shape[0] - 1
    pace = end / max(longer.shape[0] - 1, 1)
    reached = int(first * pace) - 1
    start = stop = spot(shorter[reached + 1, 0], shorter[reached + 1, 1])
    total = 0.0
    for i in range(first, last):
        position = i * pace
        while reached < int(position):
            reached += 1
            after = min(reached + 1, end)
            start, stop = stop, spot(shorter[after, 0], shorter[after, 1])
        here = _between(start, stop, position - reached)
        total += _apart(here, spot(longer[i, 0], longer[i, 1]))
    return total


@inline
def _apart(a: Spot, b: Spot) -> float:
    squared = squared_chord(a, b)
    if squared <= 2 * RADIUS**2:
        return math.sqrt(squared) * arc_per_chord(squared)
    squared = squared_chord_to_antipode(a, b)
    return HALF_WAY - math.sqrt(squared) * arc_per_chord(squared)


@inline
def _between(start: Spot, stop: Spot, share: float) -> Spot:
    p, q, squared = 1 - share, share, squared_chord(start, stop) * RADIUS**-2
    if squared < _SHORT_STEP or share == 0:  # the sines below, by two terms of their series
        p, q = p + p * (1 - p * p) * squared * (1 / 6), q + q * (1 - q * q) * squared * (1 / 6)
    else:
        angle = _apart(start, stop) * (1 / RADIUS)
        whole = _sine(angle)
        if whole < NO_HEADING / RADIUS:
            return start if share <= 0.5 else stop
        p, q = _sine(p * angle) / whole, _sine(q * angle) / whole
    return Spot(p * start.x + q * stop.x, p * start.y + q * stop.y, p * start.z + q * stop.z)


@inline
def _sine(angle: float) -> float:
    return sine(min(angle, math.pi - angle))


RULE = Scan(_terms, _total, _total_on_sphere)


def reference(a: Floats, b: Floats) -> float:
    def stretched(points: Floats) -> Floats:
        at = np.linspace(0, len(points) - 1, max(len(a), len(b)))
        return np.column_stack([np.interp(at, range(len(points)), points[:, k]) for k in (0, 1)])

    return sum(map(apart, stretched(a), stretched(b)))
