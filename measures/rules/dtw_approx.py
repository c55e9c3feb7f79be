"""DTW, too high by at most the tolerance.

1. Align the trajectories coarsely, and take the cheapest path in a corridor around that.
   Being a real path, it is never too cheap.
2. Prove that no path costs less than `limit`, that cost over 1 + tolerance. Cover each run of
   s points with a ball, and let a pair of balls cost the gap between them. Then s times the DTW
   of the balls, with the last pair free, is a lower bound: every s-th cell of a path, from any of
   its first s, is a path through the balls that ends in or beside the last pair, and these s paths
   share no cell.
3. While the proof fails, halve s. At s = 1 the table is the exact one. Where the tolerance leaves
   room, fill it in float32, and add the most that rounding can have taken.

Cells that reach the limit are dropped, which leaves a narrow band of a near pair's table; a far
pair is settled while s is large. Of Ying, Pan, Fox and Agarwal (SIGSPATIAL 2016) this keeps only
the guarantee and the idea of one distance for a rectangle of cells. It has neither their
decomposition nor their bound on time: pure noise needs the whole table.

>>> import measures
>>> measures.distance([(0, 0), (4, 0)], [(0, 3), (4, 3), (4, 4)], "dtw_approx", tolerance=0.1)
10.0
"""

import math
from typing import Any

import numpy as np

from measures.compiling.jit import inline
from measures.rules import dtw
from measures.rules.settings import SPHERE, TOLERANCE
from measures.rules.whole.balls import (
    RADIUS,
    X,
    Y,
    around_points,
    around_runs,
    in_float32,
    reach_from,
)
from measures.rules.whole.guide import guide_through
from measures.rules.whole.rule import Whole
from measures.rules.whole.wavefront import cheapest
from measures.trajectories import Floats

_SHORT = 128  # up to so many rows, the whole table is quicker than a proof
_COARSE_CELLS_PER_POINT = 8  # the coarsest table is kept whole, so it must be linear in length
_LARGEST_TOLERANCE = 1e6  # beyond it the limit could round to 0
_ROUNDING = 2.0**-24  # of float32


@inline
def _value(a: Floats, b: Floats, settings: Floats, stop: int) -> float:
    n, m, sphere = len(a), len(b), settings[SPHERE] != 0
    rows, columns = around_points(a, sphere), around_points(b, sphere)
    # Not literals, for each of which numba would compile `cheapest` again.
    points: Any = np.bool_(False)
    balls: Any = np.bool_(True)
    run: Any = np.int64(4)
    unguided, unlimited = np.empty(0, np.int64), math.inf
    if n <= _SHORT:
        return cheapest(rows, columns, sphere, points, unlimited, unguided, n, stop)

    while n * m > _COARSE_CELLS_PER_POINT * (n + m) * run * run:
        run *= 2
    guide = guide_through(around_runs(rows, run), around_runs(columns, run), run, n, m)
    found = cheapest(rows, columns, sphere, points, unlimited, guide, max(run // 2, 4), stop)
    allowed = 1 + min(settings[TOLERANCE], _LARGEST_TOLERANCE)
    limit = found / allowed

    # In float32, rounding the points moves a path's cost by under `shift`, and rounding each
    # distance and sum changes it by a factor under `drift`.
    x, y = rows[X, n // 2], rows[Y, n // 2]
    unit = max(reach_from(rows, x, y), reach_from(columns, x, y))
    shift, drift = 4 * _ROUNDING * unit * (n + m), math.exp(1.01 * _ROUNDING * (n + m + 16))
    float32_will_do = not sphere and shift + (drift - 1) * found < (found - limit) / 4

    while run > (2 if float32_will_do else 1):  # pairs of points cost as much as float32
        p, q = around_runs(rows, run), around_runs(columns, run)
        # A bound falls short by about the radii at each step. Skip a hopeless one.
        if m * (p[RADIUS].mean() + q[RADIUS].mean()) < 2 * (found - limit):
            bound = cheapest(p, q, sphere, balls, limit / run, unguided, n, stop)
            if bound == math.inf:
                return found
        run //= 2

    if float32_will_do:
        small = in_float32(rows, x, y, unit), in_float32(columns, x, y, unit)
        rough_limit = (limit + shift) * drift / unit
        rough = unit * cheapest(*small, sphere, points, rough_limit, unguided, n, stop)
        found = min(found, rough * drift + shift)
        if found <= allowed * (rough / drift - shift):
            return found
    return min(found, cheapest(rows, columns, sphere, points, limit, unguided, n, stop))


RULE = Whole(_value, exact="dtw", exact_cells=128 * 128)


def reference(a: Floats, b: Floats, tolerance: float) -> float:
    """The exact value, which is the least that the measure may give."""
    return dtw.reference(a, b)
