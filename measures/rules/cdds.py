"""Close-distance duration similarity, as in Chang et al. (PVLDB 17(9), 2024). Higher is closer.

The seconds during which the two, moving linearly between their points, are within `eps`. Between
consecutive timestamps of either, their offset moves along a line, and the time it spends in the
disc of radius `eps` is the root of a quadratic.

>>> import measures
>>> measures.distance([(-8, 3, 0), (8, 3, 16)], [(0, 0, 0), (0, 0, 60)], "cdds", eps=5)
8.0
"""

import math
from itertools import pairwise

import numpy as np

from measures.compiling.jit import inline
from measures.rules.base import Scan
from measures.rules.motion import last_before, position
from measures.rules.settings import EPS
from measures.trajectories import Floats


@inline
def _terms(a: Floats, b: Floats, settings: Floats) -> int:
    """One for each segment of `a`."""
    return a.shape[0] - 1 if a[0, 2] < b[-1, 2] and b[0, 2] < a[-1, 2] else 0


@inline
def _total(a: Floats, b: Floats, settings: Floats, first: int, last: int) -> float:
    total = 0.0
    i, j = first, last_before(b, a[first, 2])
    while i < last and j < b.shape[0] - 1:
        start, end = max(a[i, 2], b[j, 2]), min(a[i + 1, 2], b[j + 1, 2])
        if start < end:
            x0, y0 = _offset(a, i, b, j, start)
            x1, y1 = _offset(a, i, b, j, end)
            total += (end - start) * _share_within(x0, y0, x1 - x0, y1 - y0, settings[EPS])
        if a[i + 1, 2] <= b[j + 1, 2]:
            i += 1
        else:
            j += 1
    return total


@inline
def _offset(a: Floats, i: int, b: Floats, j: int, time: float) -> tuple[float, float]:
    a_x, a_y = position(a, i, time - a[i, 2])
    b_x, b_y = position(b, j, time - b[j, 2])
    return a_x - b_x, a_y - b_y


@inline
def _share_within(x: float, y: float, step_x: float, step_y: float, eps: float) -> float:
    """How much of the step from (x, y) lies within `eps` of the origin."""
    squared_step = step_x * step_x + step_y * step_y
    if squared_step == 0:
        return 1.0 if x * x + y * y <= eps * eps else 0.0
    nearest = -(x * step_x + y * step_y) / squared_step
    room = eps * eps - (x + nearest * step_x) ** 2 - (y + nearest * step_y) ** 2
    if room <= 0:
        return 0.0
    reach = math.sqrt(room / squared_step)
    return max(min(nearest + reach, 1.0) - max(nearest - reach, 0.0), 0.0)


RULE = Scan(_terms, _total)


def reference(a: Floats, b: Floats, eps: float) -> float:
    def motion(track: Floats, time: float) -> tuple[Floats, Floats]:
        i = np.searchsorted(track[:, 2], time, side="right") - 1
        velocity = (track[i + 1, :2] - track[i, :2]) / (track[i + 1, 2] - track[i, 2])
        return track[i, :2] + velocity * (time - track[i, 2]), velocity

    times = np.union1d(a[:, 2], b[:, 2])
    shared = times[(times >= max(a[0, 2], b[0, 2])) & (times <= min(a[-1, 2], b[-1, 2]))]
    seconds = 0.0
    for start, end in pairwise(shared):
        offset, velocity = np.subtract(motion(a, start), motion(b, start))
        if not velocity.any():
            seconds += (end - start) * (offset @ offset <= eps**2)
            continue
        roots = np.roots([velocity @ velocity, 2 * offset @ velocity, offset @ offset - eps**2])
        seconds += np.ptp(np.clip(roots.real, 0, end - start))  # complex roots span nothing
    return seconds
