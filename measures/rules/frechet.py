"""The discrete Fréchet distance (Eiter and Mannila, TU Wien report CD-TR 94/64, 1994).

    C(i, j) = max(|a_i - b_j|, min(diagonal, up, left))

>>> import measures
>>> measures.distance([(0, 0), (4, 0)], [(0, 3), (4, 3), (4, 4)], "frechet")
4.0
"""

import math

from measures.rules.base import Alignment
from measures.rules.geometry import Point, remoteness
from measures.rules.plain import apart, last_cell
from measures.tracing.arithmetic import least_cost, most_cost
from measures.tracing.values import Number
from measures.trajectories import Floats


class Frechet(Alignment):
    """Only order matters, so the grid holds squares and one root is taken at the end."""

    def cell(self, a: Point, b: Point, diagonal: Number, up: Number, left: Number) -> Number:
        return most_cost(remoteness(a, b), least_cost(diagonal, left, up))

    def finish(self, cost: Number, weight_a: Number, weight_b: Number) -> Number:
        return self.metres(cost)


RULE = Frechet


def reference(a: Floats, b: Floats) -> float:
    def cell(p: Floats, q: Floats, *neighbours: float) -> float:
        return max(apart(p, q), min(neighbours))

    return last_cell(a, b, [math.inf] * len(a), [math.inf] * len(b), cell)
