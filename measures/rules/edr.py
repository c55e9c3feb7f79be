"""Edit distance on real sequences (Chen, Özsu and Oria, SIGMOD 2005).

    C(i, j) = min(diagonal + (0 if |a_i - b_j| < eps else 1), up + 1, left + 1)

The borders are i and j, and the last cell is divided by max(n, m). The traj-dist package fills
the borders with zeros instead, and so does `compat="traj-dist"`.

>>> import measures
>>> a = [(0, 0), (10, 0), (20, 0), (30, 0)]
>>> measures.distance(a, [(30, 1)], "edr", eps=5)
0.75
>>> measures.distance(a, [(30, 1)], "edr", eps=5, compat="traj-dist")
0.0
"""

import math
from typing import Any

from measures.rules.matching import Matching, matches
from measures.rules.plain import last_cell
from measures.rules.settings import TRAJ_DIST
from measures.tracing.arithmetic import least_cost, most, select
from measures.tracing.values import Number
from measures.trajectories import Floats


class Edr(Matching):
    def border(self, so_far: Number, total: Number) -> Number:
        return select(self.settings[TRAJ_DIST] > 0, 0.0, so_far)

    def cell(self, a: Any, b: Any, diagonal: Number, up: Number, left: Number) -> Number:
        # Neighbouring cells differ by at most 1, so a match is never beaten.
        return select(self.match(a, b), diagonal, least_cost(diagonal, left, up) + 1)

    def finish(self, cost: Number, weight_a: Number, weight_b: Number) -> Number:
        return cost / most(weight_a, weight_b)


RULE = Edr


def reference(a: Floats, b: Floats, eps: float, compat: str, delta: float = math.inf) -> float:
    def border(points: Floats) -> list[float]:
        return [0 if compat == "traj-dist" else i + 1 for i in range(len(points))]

    def cell(p: Floats, q: Floats, diagonal: float, up: float, left: float) -> float:
        return min(diagonal + (not matches(p, q, eps, delta)), up + 1, left + 1)

    return last_cell(a, b, border(a), border(b), cell) / max(len(a), len(b))
