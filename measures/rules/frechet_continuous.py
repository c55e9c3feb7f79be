"""The Fréchet distance between polylines (Alt and Godau, 1995), whatever their sampling rates.

It halves the gap between two bounds, asking each time whether a leash is enough: whether a rising
path crosses the free-space diagram, which has a cell for each pair of segments. Only cells that can
be reached are visited, and stretches that are surely free are skipped, by the length of the way
as in Bringmann, Künnemann and Nusser (2019).

>>> import measures
>>> measures.distance([(0, 0), (10, 0)], [(0, 1), (5, 1), (10, 1)], "frechet_continuous")
1.0
"""

import math
from itertools import pairwise

import numpy as np

from measures.compiling.jit import inline
from measures.rules import frechet
from measures.rules.plain import apart
from measures.rules.whole.curves import in_space, lower_bound, skip, squared, thinned, upper_bound
from measures.rules.whole.rule import Whole, stopped
from measures.trajectories import Floats

_PRECISION = 1e-10
_MOST_ROUNDS = 64  # what is left of the upper bound by then is rounding
_LENGTH = 4


@inline
def _value(a: Floats, b: Floats, settings: Floats, stop: int) -> float:
    a, b = thinned(in_space(a, False), 0.0), thinned(in_space(b, False), 0.0)
    low, high = lower_bound(a, b), upper_bound(a, b)
    if len(a) == 1 or len(b) == 1:
        return high
    rows, columns = _segments(a), _segments(b)
    runs, entries = np.empty((2, len(b), 2), np.int64), np.empty((2, len(b)))
    for done in range(_MOST_ROUNDS):
        if not high - low > _PRECISION * high:
            break
        leash = (low + high) / 2 if done else low * (1 + _PRECISION)  # often, `low` is the value
        if _is_enough(a, b, rows, columns, leash, runs, entries, stop):
            high = leash if done else low
        else:
            low = leash
    return high


@inline
def _segments(curve: Floats) -> Floats:
    """The start, the unit vector and the length of each."""
    segments = np.empty((len(curve) - 1, 5))
    for i in range(len(segments)):
        length = math.sqrt(squared(curve, i, curve, i + 1))
        for axis in range(2):
            segments[i, axis] = curve[i, axis]
            segments[i, 2 + axis] = (curve[i + 1, axis] - curve[i, axis]) / length
        segments[i, _LENGTH] = length
    return segments


@inline
def _entry(segments: Floats, k: int, x: float, y: float, leash: float, least: float) -> float:
    """How far along a segment, from `least` on, it first comes within the leash of (x, y)."""
    x, y = x - segments[k, 0], y - segments[k, 1]
    along, aside = x * segments[k, 2] + y * segments[k, 3], x * segments[k, 3] - y * segments[k, 2]
    room = (leash - aside) * (leash + aside)
    if room < 0:
        return math.inf
    reach = math.sqrt(room)
    entry = max(along - reach, least)
    return entry if entry <= min(along + reach, segments[k, _LENGTH]) else math.inf


@inline
def _is_enough(
    a: Floats,
    b: Floats,
    rows: Floats,
    columns: Floats,
    leash: float,
    runs: np.ndarray,
    entries: Floats,
    stop: int,
) -> bool:
    """Sweep the rows of the diagram. Both pairs of ends must be within the leash.

    `runs` holds, for alternate rows, the first and last of cells whose floors can be reached:
    the first from its `entries` on, and the others from their corners. A cell's free space is
    convex, so from its floor all of its right wall can be reached, and from its left its ceiling.
    """
    runs[0, 0, 0], runs[0, 0, 1], entries[0, 0], count = 0, 0, 0.0, 1
    for i in range(len(rows)):
        below, here, found, left = i & 1, 1 - (i & 1), 0, math.inf
        for run in range(count):
            first, last = runs[below, run, 0], runs[below, run, 1]
            end = runs[below, run + 1, 0] if run + 1 < count else len(columns)
            j = first
            while j < end and (j <= last or left < math.inf):
                least = entries[below, run] if j == first and left == math.inf else 0.0
                ceiling = _entry(columns, j, a[i + 1, 0], a[i + 1, 1], leash, least)
                if ceiling < math.inf:
                    if not (ceiling == 0 and found and runs[here, found - 1, 1] == j - 1):
                        runs[here, found, 0], entries[here, found] = j, ceiling
                        found += 1
                    if j + 2 < last:
                        slack = leash - math.sqrt(squared(a, i + 1, b, j + 1))
                        j = min(skip(b, j + 1, slack) - 1, last)
                    runs[here, found - 1, 1] = j
                left = _entry(rows, i, b[j + 1, 0], b[j + 1, 1], leash, 0.0 if j <= last else left)
                j += 1
        if not found or stopped(stop):
            return False
        count = found
    return runs[len(rows) & 1, count - 1, 1] == len(columns) - 1


RULE = Whole(_value)


def reference(a: Floats, b: Floats) -> float:
    def entry(point: complex, start: complex, end: complex, leash: float, least: float) -> float:
        if start == end:
            return 0.0 if least < math.inf and abs(point - start) <= leash else math.inf
        place, radius = (point - start) / (end - start), leash / abs(end - start)
        if abs(place.imag) > radius:
            return math.inf
        reach = math.sqrt(radius**2 - place.imag**2)
        share = max(place.real - reach, least)
        return share if share <= min(place.real + reach, 1) else math.inf

    def is_enough(leash: float) -> bool:
        floors = [0.0] + [math.inf] * (len(q) - 2)
        for row in pairwise(p):
            left = math.inf
            for j, column in enumerate(pairwise(q)):
                floor = floors[j]
                floors[j] = entry(row[1], *column, leash, 0 if left < math.inf else floor)
                left = entry(column[1], *row, leash, 0 if floor < math.inf else left)
        return floors[-1] < math.inf

    p, q = ([complex(*point[:2]) for point in (*trip, trip[-1])] for trip in (a, b))
    low, high = max(apart(a[0], b[0]), apart(a[-1], b[-1])), frechet.reference(a, b)
    for _ in range(50):
        leash = (low + high) / 2
        low, high = (low, leash) if is_enough(leash) else (leash, high)
    return high
