"""Longest common subsequence (Vlachos, Kollios and Gunopulos, ICDE 2002).

    L(i, j) = diagonal + 1 if |a_i - b_j| < eps else max(up, left)

The borders are 0, and the distance is 1 - L(n, m) / min(n, m).

>>> import measures
>>> measures.distance([(0, 0), (10, 0), (20, 0)], [(10, 1), (50, 0)], "lcss", eps=5)
0.5
"""

import math
from typing import Any

from measures.rules.matching import Matching, matches
from measures.rules.plain import last_cell
from measures.tracing.arithmetic import least, most_cost, select
from measures.tracing.values import Number
from measures.trajectories import Floats


class Lcss(Matching):
    def border(self, so_far: Number, total: Number) -> Number:
        return 0.0

    def cell(self, a: Any, b: Any, diagonal: Number, up: Number, left: Number) -> Number:
        return select(self.match(a, b), diagonal + 1, most_cost(left, up))

    def finish(self, cost: Number, weight_a: Number, weight_b: Number) -> Number:
        return 1 - cost / least(weight_a, weight_b)


RULE = Lcss


def reference(a: Floats, b: Floats, eps: float, delta: float = math.inf) -> float:
    def cell(p: Floats, q: Floats, diagonal: float, up: float, left: float) -> float:
        return diagonal + 1 if matches(p, q, eps, delta) else max(up, left)

    return 1 - last_cell(a, b, [0] * len(a), [0] * len(b), cell) / min(len(a), len(b))
