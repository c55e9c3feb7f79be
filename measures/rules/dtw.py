"""Dynamic time warping (Yi, Jagadish and Faloutsos, ICDE 1998).

    C(i, j) = |a_i - b_j| + min(diagonal, up, left)

Distances are not squared.

>>> import measures
>>> measures.distance([(0, 0), (4, 0)], [(0, 3), (4, 3), (4, 4)], "dtw")
10.0
"""

import math

from measures.rules.base import Alignment
from measures.rules.geometry import Point, distance
from measures.rules.plain import apart, last_cell
from measures.tracing.arithmetic import least_cost
from measures.tracing.values import Number
from measures.trajectories import Floats


class Dtw(Alignment):
    sums = True

    def cell(self, a: Point, b: Point, diagonal: Number, up: Number, left: Number) -> Number:
        return distance(a, b) + least_cost(diagonal, left, up)


RULE = Dtw


def reference(a: Floats, b: Floats) -> float:
    def cell(p: Floats, q: Floats, *neighbours: float) -> float:
        return apart(p, q) + min(neighbours)

    return last_cell(a, b, [math.inf] * len(a), [math.inf] * len(b), cell)
