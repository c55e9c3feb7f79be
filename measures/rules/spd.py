"""Sum of pairwise distances (after Agrawal, Faloutsos and Swami, FODO 1993).

The sum of |a_i - b_i|, once the shorter has been interpolated, by index, to the longer's length.

>>> import measures
>>> measures.distance([(0, 0), (8, 0)], [(0, 1), (4, 2), (8, 3)], "spd")
6.0
"""

import math

import numpy as np

from measures.compiling.jit import inline
from measures.rules.base import Scan
from measures.rules.plain import apart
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


RULE = Scan(_terms, _total)


def reference(a: Floats, b: Floats) -> float:
    def stretched(points: Floats) -> Floats:
        at = np.linspace(0, len(points) - 1, max(len(a), len(b)))
        return np.column_stack([np.interp(at, range(len(points)), points[:, k]) for k in (0, 1)])

    return sum(map(apart, stretched(a), stretched(b)))
