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
from measures.rules.whole.curves import in_space, lower_bound, thinned, upper_bound
from measures.rules.whole.rule import GAVE_UP, Whole, stopped
from measures.trajectories import Floats

_BITS = 64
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
    words = len(a) * len(b) // _BITS  # about as much work as the exact value is
    while _metres(high, sphere) > ratio * _metres(low, sphere):
        # A leash that is too short fails early, so aim low, but no lower than would end the search.
        aim = high * max(low / high, 0.01) ** 0.7
        aim = max(aim, min(low * ratio * (1 - _ROUNDING), (low + 3 * high) / 4))
        moved = (aim - low) / 8  # by both curves together
        leash = aim - moved
        enough, words = _is_enough(thinned(a, moved / 2), thinned(b, moved / 2), leash, words, stop)
        words -= (len(a) + len(b)) // 4  # for the thinning
        if words < 0:
            return GAVE_UP
        if enough:
            high = aim
        else:
            low = leash - moved
    # Next to the antipode, a chord has lost the digits of its arc.
    return GAVE_UP if sphere and high > 1.9999 * RADIUS else _metres(high, sphere)


@inline
def _metres(line: float, sphere: bool) -> float:
    return 2 * RADIUS * math.asin(min(line / (2 * RADIUS), 1.0)) if sphere else line


@inline
def _is_enough(a: Floats, b: Floats, leash: float, words: int, stop: int) -> tuple[bool, int]:
    """Whether the last cell can be reached, and what is left of `words`: under 0 if too few.

    A row has a bit for each cell that can be reached, and only words with a way in are worked out.
    """
    columns = np.full((-(-len(b) // _BITS), 3, _BITS), math.inf)
    for j in range(len(b)):
        for axis in range(3):
            columns[j // _BITS, axis, j % _BITS] = b[j, axis]
    row, first, last = np.zeros(len(columns), np.uint64), 0, 0
    one, top = np.uint64(1), np.uint64(_BITS - 1)
    for i in range(len(a)):
        w, end, carry = first, last, np.uint64(i == 0)
        first = -1
        while w < len(row) and (w <= end or carry):
            above = row[w]
            if above | carry:
                free = _within(columns, w, a[i, 0], a[i, 1], a[i, 2], leash * leash)
                entered = (above | above << one | carry) & free
                row[w] = ((free + entered) ^ free) & free | entered  # a sum carries along free bits
                carry, words = (above | row[w]) >> top, words - 1
                if row[w]:
                    first, last = w if first < 0 else first, w
            w += 1
        if words < 0 or stopped(stop):
            return False, -1
        if first < 0:
            return False, words
    return row[-1] >> np.uint64((len(b) - 1) % _BITS) != 0, words


@inline
def _within(columns: Floats, w: int, x: float, y: float, z: float, squared: float) -> np.uint64:
    """A loop that the compiler spreads over SIMD lanes."""
    bits = np.uint64(0)
    for k in range(_BITS):
        across = (columns[w, 0, k] - x) ** 2 + (columns[w, 1, k] - y) ** 2
        bits |= np.uint64(across + (columns[w, 2, k] - z) ** 2 <= squared) << np.uint64(k)
    return bits


RULE = Whole(_value, exact="frechet", exact_cells=700 * 700)


def reference(a: Floats, b: Floats, tolerance: float) -> float:
    """The exact value, which is the least that the measure may give."""
    return frechet.reference(a, b)
