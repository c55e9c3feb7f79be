"""DTW, too high by at most the tolerance.

The value is the cost of a real alignment, so it is never too low.

1. Align the trajectories coarsely, and take the cheapest path in a corridor around that.
2. Prove that no path costs less than `limit`, that cost over 1 + tolerance. Cover each run of
   s points with a ball, and let a pair of balls cost the gap between them. Then s times the DTW
   of the balls, with the last pair free, is a lower bound: every s-th cell of a path, from any of
   its first s, is a path through the balls that ends in or beside the last pair, and these s paths
   share no cell.
3. While the proof fails, halve s. At s = 1 the table is the exact one.

Cells that reach the limit are dropped, which leaves a narrow band of a near pair's table; a far
pair is settled while s is large. Of Ying, Pan, Fox and Agarwal (SIGSPATIAL 2016) this keeps only
the guarantee and the idea of one distance for a rectangle of cells. It has neither their
decomposition nor their bound on time: pure noise needs the whole table.

>>> import measures
>>> measures.distance([(0, 0), (4, 0)], [(0, 3), (4, 3), (4, 4)], "dtw_approx", tolerance=0.1)
10.0
"""

import math

import numpy as np

from measures.compiling.jit import inline
from measures.rules import dtw
from measures.rules.settings import SPHERE, TOLERANCE
from measures.rules.whole.balls import RADIUS, around_points, around_runs
from measures.rules.whole.guide import guide_through
from measures.rules.whole.rule import Whole
from measures.rules.whole.wavefront import cheapest
from measures.trajectories import Floats

_SHORT = 128  # up to so many rows, the whole table is quicker than a proof
_COARSE_CELLS_PER_POINT = 8  # the coarsest table is kept whole, so it must be linear in length
_LARGEST_TOLERANCE = 1e6  # beyond it the limit could round to 0


@inline
def _value(a: Floats, b: Floats, settings: Floats, stop: int) -> float:
    n, m, sphere = len(a), len(b), settings[SPHERE] != 0
    rows, columns = around_points(a, sphere), around_points(b, sphere)
    found = limit = math.inf
    # Not literals, for each of which numba would compile `cheapest` again.
    points, balls, run = np.bool_(False), np.bool_(True), np.int64(4)
    unguided = np.empty(0, np.int64)
    if n > _SHORT:
        while n * m > _COARSE_CELLS_PER_POINT * (n + m) * run * run:
            run *= 2
        guide = guide_through(around_runs(rows, run), around_runs(columns, run), run, n, m)
        found = cheapest(rows, columns, sphere, points, limit, guide, max(run // 2, 4), stop)
        limit = found / (1 + min(settings[TOLERANCE], _LARGEST_TOLERANCE))
        while run > 1:
            p, q = around_runs(rows, run), around_runs(columns, run)
            # A bound falls short by about the radii at each step. Skip a hopeless one.
            if m * (p[RADIUS].mean() + q[RADIUS].mean()) < 2 * (found - limit):
                bound = cheapest(p, q, sphere, balls, limit / run, unguided, n, stop)
                if bound == math.inf:
                    return found
            run //= 2
    return min(found, cheapest(rows, columns, sphere, points, limit, unguided, n, stop))


RULE = Whole(_value)


def reference(a: Floats, b: Floats, tolerance: float) -> float:
    """The exact value, which is the least that the measure may give."""
    return dtw.reference(a, b)
