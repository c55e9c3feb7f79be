"""The nearest places that make up an enumeration measure."""

import math

import numpy as np

from measures.compiling.jit import inline, kernel
from measures.cpu.layout import DONE, STOP
from measures.monitor import Monitor
from measures.paths.costs import in_space
from measures.paths.sweep import squared_gap
from measures.paths.watching import watched
from measures.trajectories import Floats, Ints

# Whether each measures to the polyline, and whether only its largest gap counts.
ENUMERATIONS = {
    "hausdorff": (True, True),
    "hausdorff_points": (False, True),
    "sspd": (True, False),
    "owd": (False, False),
}


def nearest_places(a: Floats, b: Floats, name: str, on_sphere: bool, monitor: Monitor) -> Floats:
    """Each point of `a`, then each of `b`, with its nearest place; or only the farthest."""
    to_polyline, largest_only = ENUMERATIONS[name]
    n, m = len(a), len(b)
    a, b = in_space(a, on_sphere), in_space(b, on_sphere)
    places, gaps = np.empty(n + m), np.empty(n + m)

    def work(pulse: Ints) -> None:
        for points, other, part in (a, b, slice(n)), (b, a, slice(n, None)):
            flags = to_polyline, largest_only, on_sphere
            _search(points, other, flags, places[part], gaps[part], pulse)

    watched(work, 2 * n * m, monitor)
    links = np.column_stack([np.r_[:n, places[n:]], np.r_[places[:n], :m]])
    return links[[gaps.argmax()]] if largest_only else links


@inline
def _dot(p: tuple[float, ...], q: tuple[float, ...]) -> float:
    return p[0] * q[0] + p[1] * q[1] + p[2] * q[2]


@inline
def _to_segment(a: Floats, i: int, b: Floats, j: int, on_sphere: bool) -> tuple[float, float]:
    """The squared chord to the nearest place between b[j] and b[j + 1], and how far along that is.

    If the place is an end, which the caller tries anyway, the chord may be given as infinite.
    """
    start = b[0, j], b[1, j], b[2, j]
    step = b[0, j + 1] - start[0], b[1, j + 1] - start[1], b[2, j + 1] - start[2]
    to = a[0, i] - start[0], a[1, i] - start[1], a[2, i] - start[2]
    along, length = _dot(to, step), _dot(step, step)
    if on_sphere:  # the chord's share at which the ray to the point's foot on the circle cuts it
        square, lean = _dot(start, start), -length / 2  # `lean` is start . step
        height = -_dot(to, to) / 2  # start . to
        along, length = (
            along * square - height * lean,
            (square + height) * length - (lean + along) * lean,
        )
    if not 0 < along < length:
        return math.inf, 0.0
    share, lift = along / length, 0.0
    if on_sphere:  # from the chord up to the arc
        lift = 1 / math.sqrt(1 - share * (1 - share) * _dot(step, step) / _dot(start, start)) - 1
    x = to[0] - share * step[0] - lift * (start[0] + share * step[0])
    y = to[1] - share * step[1] - lift * (start[1] + share * step[1])
    z = to[2] - share * step[2] - lift * (start[2] + share * step[2])
    return x * x + y * y + z * z, share


@kernel
def _search(
    a: Floats, b: Floats, flags: tuple[bool, bool, bool], places: Floats, gaps: Floats, pulse: Ints
) -> None:
    to_polyline, largest_only, on_sphere = flags
    m, largest, nearest = b.shape[1], -1.0, 0
    for i in range(a.shape[1]):
        if pulse[STOP]:
            return
        best, beyond, first = math.inf, 0.0, nearest  # likely to be near where the last point was
        for turn in range(first, first + m):
            j = turn if turn < m else turn - m
            gap = squared_gap(a, i, b, j)
            if gap < best:
                best, nearest, beyond = gap, j, 0.0
            if to_polyline and j + 1 < m:
                gap, share = _to_segment(a, i, b, j, on_sphere)
                if gap < best:
                    best, nearest, beyond = gap, j, share
            if largest_only and best <= largest:
                break
        places[i], gaps[i], largest = nearest + beyond, best, max(largest, best)
        pulse[DONE] += m
