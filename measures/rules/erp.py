"""Edit distance with real penalty (Chen and Ng, VLDB 2004).

    C(i, j) = min(diagonal + |a_i - b_j|, up + |a_i - gap|, left + |b_j - gap|)

The borders are running sums of the distances to `gap`. The traj-dist package puts the whole sum
in every border cell instead, and so does `compat="traj-dist"`.

>>> import measures
>>> measures.distance([(1, 0), (5, 0)], [(5, 0)], "erp", gap=(0, 0))
1.0
>>> measures.distance([(1, 0), (5, 0)], [(5, 0)], "erp", gap=(0, 0), compat="traj-dist")
6.0
"""

from itertools import accumulate
from typing import Any, ClassVar, NamedTuple

import numpy as np

from measures.rules.base import Alignment, Track
from measures.rules.geometry import Fix, distance, remoteness
from measures.rules.plain import apart, last_cell
from measures.rules.settings import GAP_X, GAP_Y, TRAJ_DIST
from measures.tracing.arithmetic import least_cost, select
from measures.tracing.values import Number
from measures.trajectories import Floats


class Priced(NamedTuple):
    x: Number
    y: Number
    skip: Number


class PricedSpot(NamedTuple):
    x: Number
    y: Number
    z: Number
    skip: Number


class Erp(Alignment):
    point_type: ClassVar[Any] = Priced
    point_type_on_sphere = PricedSpot
    sums = True

    def __init__(self, settings: Any, real: Any, a: Track, b: Track) -> None:
        super().__init__(settings, real, a, b)
        self._gap = self.place(Fix(settings[GAP_X], settings[GAP_Y], 0.0))

    def describe(self, here: Fix, following: Fix) -> Any:
        point = self.place(here)
        return self.point_type(*point, self.metres(remoteness(point, self._gap)))

    def weight(self, point: Priced) -> Number:
        return point.skip

    def border(self, so_far: Number, total: Number) -> Number:
        return select(self.settings[TRAJ_DIST] > 0, total, so_far)

    def cell(self, a: Priced, b: Priced, diagonal: Number, up: Number, left: Number) -> Number:
        return least_cost(diagonal + distance(a, b), left + b.skip, up + a.skip)


RULE = Erp


def reference(a: Floats, b: Floats, gap: tuple[float, float], compat: str) -> float:
    def skip(point: Floats) -> float:
        return apart(point, np.array(gap))

    def border(points: Floats) -> list[float]:
        sums = list(accumulate(map(skip, points)))
        return [sums[-1]] * len(sums) if compat == "traj-dist" else sums

    def cell(p: Floats, q: Floats, diagonal: float, up: float, left: float) -> float:
        return min(diagonal + apart(p, q), up + skip(p), left + skip(q))

    return last_cell(a, b, border(a), border(b), cell)
