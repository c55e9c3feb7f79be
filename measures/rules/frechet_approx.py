"""The discrete Fréchet distance, too high by at most `tolerance` times itself.

It narrows a lower and an upper bound until they are that close, and gives the upper. Each round
asks whether a leash between them is enough. As in Driemel, Har-Peled and Wenk (2012) it asks that
of thinned curves, and allows for how far thinning moved them, so early rounds are cheap. Where
thinning does not help, as on noise, it gives up in favour of the exact kernels.

>>> import measures
>>> measures.distance([(0, 0), (4, 0)], [(0, 3), (4, 3), (4, 4)], "frechet_approx", tolerance=0.1)
4.0
"""

import math

import numpy as np

from measures.compiling.jit import inline
from measures.globe import RADIUS
from measures.rules import frechet
from measures.rules.settings import SPHERE, TOLERANCE
from measures.rules.whole.curves import in_space, lower_bound, skip, squared, thinned, upper_bound
from measures.rules.whole.rule import GAVE_UP, Whole, stopped
from measures.trajectories import Floats

_CELLS_PER_STEP = 32  # the exact kernels fill so many cells in the time of one step here
_FINEST = 1e-6  # a tolerance under this could drown in rounding, above all near the antipode
_ROUNDING = 1e-7  # the share of the bound that is kept in hand for it


@inline
def _value(a: Floats, b: Floats, settings: Floats, stop: int) -> float:
    if settings[TOLERANCE] < _FINEST:
        return GAVE_UP
    sphere, ratio = settings[SPHERE] != 0, (1 + settings[TOLERANCE]) * (1 - _ROUNDING)
    a, b = in_space(a, sphere), in_space(b, sphere)
    low, high = lower_bound(a, b), upper_bound(a, b)
    if low == 0 and upper_bound(thinned(a, 0.0), thinned(b, 0.0)) == 0:
        return 0.0  # they differ in repeated points at most
    steps = len(a) * len(b) // _CELLS_PER_STEP
    while _metres(high, sphere) > ratio * _metres(low, sphere):
        leash = max(math.sqrt(low) * math.sqrt(high), high / 4)
        moved = (leash - low) / 3  # by both curves together
        enough, steps = _is_enough(thinned(a, moved / 2), thinned(b, moved / 2), leash, steps, stop)
        steps -= (len(a) + len(b)) // 2
        if steps < 0:
            return GAVE_UP
        if enough:
            high = leash + moved
        else:
            low = leash - moved
    # Next to the antipode, a chord has lost the digits of its arc.
    return GAVE_UP if sphere and high > 1.9999 * RADIUS else _metres(high, sphere)


@inline
def _metres(line: float, sphere: bool) -> float:
    return 2 * RADIUS * math.asin(min(line / (2 * RADIUS), 1.0)) if sphere else line


@inline
def _is_enough(a: Floats, b: Floats, leash: float, steps: int, stop: int) -> tuple[bool, int]:
    """Whether the last cell can be reached, and the steps that are left: under 0 if too few.

    A row is the runs of cells that can be reached. A cell that is well within the leash, or well
    beyond it, answers for those that lie so little further along `b`.
    """
    runs = np.empty((2, len(b) + 1, 2), np.int64)  # of alternate rows: first cell, and last + 1
    runs[0, 0, 0], runs[0, 0, 1], count = 0, 0, 1
    for i in range(len(a)):
        above, here, found, j = i & 1, 1 - (i & 1), 0, 0
        for run in range(count):
            j, inside = max(j, runs[above, run, 0]), False
            while j < len(b) and (inside or j <= runs[above, run, 1]):
                slack = leash - math.sqrt(squared(a, i, b, j))
                if slack >= 0 and not inside:
                    runs[here, found, 0] = j
                    found += 1
                j, inside, steps = skip(b, j, abs(slack)) + 1, slack >= 0, steps - 1
                if inside:
                    runs[here, found - 1, 1] = j
        if steps < 0 or stopped(stop):
            return False, -1
        if not found:
            return False, steps
        count = found
    return runs[len(a) & 1, count - 1, 1] == len(b), steps


RULE = Whole(_value, exact="frechet", exact_cells=300 * 300)


def reference(a: Floats, b: Floats, tolerance: float) -> float:
    """The exact value, which is the least that the measure may give."""
    return frechet.reference(a, b)
