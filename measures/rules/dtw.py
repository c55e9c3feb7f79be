"""Dynamic time warping (Yi, Jagadish and Faloutsos, ICDE 1998).

    C(i, j) = |a_i - b_j| + min(diagonal, up, left)

Distances are not squared. `normalise=True` divides the last cell by n + m.

>>> import measures
>>> measures.distance([(0, 0), (4, 0)], [(0, 3), (4, 3), (4, 4)], "dtw")
10.0
"""

import math

import numpy as np

from measures.rules.base import Alignment
from measures.rules.geometry import Point, distance
from measures.rules.plain import apart, last_cell
from measures.rules.settings import NORMALISE
from measures.tracing.arithmetic import cast, least_cost, select
from measures.tracing.values import Number
from measures.trajectories import Floats


class Dtw(Alignment):
    sums = True

    def cell(self, a: Point, b: Point, diagonal: Number, up: Number, left: Number) -> Number:
        return distance(a, b) + least_cost(diagonal, left, up)

    def finish(self, cost: Number, weight_a: Number, weight_b: Number) -> Number:
        return cost / select(self.settings[NORMALISE] > 0, cast(self.n + self.m, np.float64), 1.0)


RULE = Dtw


def reference(a: Floats, b: Floats, normalise: bool = False) -> float:
    def cell(p: Floats, q: Floats, *neighbours: float) -> float:
        return apart(p, q) + min(neighbours)

    cost = last_cell(a, b, [math.inf] * len(a), [math.inf] * len(b), cell)
    return cost / (len(a) + len(b)) if normalise else cost
