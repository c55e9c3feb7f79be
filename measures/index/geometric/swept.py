"""Lower bounds for EDwP, from how far apart the ends are and from the area between the two.

The recurrence ends with a chain of pairs of places (P, Q), from the first points to the last. With
d = |P - Q| and T the two lengths added, X = T EDwP sums (d + d') (|P - P'| + |Q - Q'|) over the
chain's links. P passes through A's points in order, and Q through B's, but they can leave the
polylines: a point projected on a piece of no length stays where it is, and later cuts lie on the
way back from there. So the distance to the other's hull alone is no bound. Such a detour returns
the way it came, however, so it adds length and encloses nothing. Let s and e be the first and last
d, and c the least.

Ends. X >= (s - c)^2 + (e - c)^2 + 2 c T. A link's second factor is at least |d - d'|, and these
factors add up to at least T. Take 2c out of each first factor; what is left of the link is at
least the change in (d - c)^2, which falls to 0 and rises again.

Area. X^2 >= U^2 + V^2, where U = s^2 + e^2 - 2 c^2 and V is four times the area inside the loop of
A, B and the lines between their ends, counted as often as the loop winds round it. Move P and Q
evenly along a link. As d is convex, the link costs at least the integral of 2 d (|dP| + |dQ|). The
parts of dP and dQ along P - Q pay for the change in d^2, and the parts across it for four times
the area that the line PQ sweeps. That line sweeps all that the loop encloses. Minkowski's
inequality adds up the links.
"""

import numpy as np

from measures.compiling.jit import inline, kernel
from measures.index.geometric.frame import ROUNDING
from measures.index.geometric.ranges import to_range
from measures.trajectories import Floats, Ints

_LENGTH, _POINTS, _REACH = range(4, 7)  # before them come x and y of both ends
POSITIONS = slice(_LENGTH + 1)
_STRIPS = 16


def edwp(points: Floats, offsets: Ints, grain: float) -> tuple[Floats, Floats]:
    """`grain` is the frame's."""
    starts, lasts = offsets[:-1], offsets[1:] - 1
    steps = np.hypot(*np.diff(points, axis=0, append=points[-1:]).T)
    steps[lasts] = 0
    length = np.add.reduceat(steps, starts, dtype=np.float64)
    reach = np.maximum.reduceat(np.hypot(*points.T), starts) + grain / ROUNDING
    columns = points[starts], points[lasts], length, np.diff(offsets), reach
    features = np.column_stack(columns).astype(np.float32)
    return features, features


@inline
def _by_ends(first: float, last: float, length: float) -> float:
    """The first bound on EDwP at the c that makes it least. It falls as `length` grows."""
    least = max((first + last - length) / 2, max(first, last) - length, 0.0)
    return (max(first - least, 0.0) ** 2 + max(last - least, 0.0) ** 2) / length + 2 * least


@inline
def rounded_down(bound: float, points: float, length: float, slack: float) -> float:
    """Trajectories whose length may round to nothing may be 0 apart, wherever they are."""
    return max(bound * (1 - points * ROUNDING) - slack, 0.0) if length > slack else 0.0


@kernel
def ends_gap(query: Floats, low: Floats, high: Floats, bounds: Floats) -> None:
    """The first bound for each column of `low` and `high`, between which its features lie."""
    for lane in range(len(bounds)):
        points = query[_POINTS] + high[_POINTS, lane]
        slack = points * ROUNDING * (query[_REACH] + high[_REACH, lane])
        first, last = to_range(query, low, high, 0, lane), to_range(query, low, high, 2, lane)
        bound = _by_ends(first, last, query[_LENGTH] + high[_LENGTH, lane] + slack)
        bounds[lane] = rounded_down(bound, points, query[_LENGTH] + low[_LENGTH, lane], slack)


@inline
def _strip(x: float) -> int:
    return int(min(max(x, 0.0), _STRIPS - 1.0))


@inline
def _add_edge(areas: Floats, x: float, y: float, to_x: float, to_y: float) -> None:
    """Add the integral of y dx to each strip. Strips are 1 wide, but the outer two have no end."""
    strip, last = _strip(x), _strip(to_x)
    if strip != last:
        slope, step = (to_y - y) / (to_x - x), 1 if last > strip else -1
        while strip != last:
            border = strip + (step > 0)
            crossing = y + slope * (border - x)
            areas[strip] += (y + crossing) * (border - x) / 2
            x, y, strip = float(border), crossing, strip + step
    areas[last] += (y + to_y) * (to_x - x) / 2


@inline
def _seen(axes: tuple[float, ...], points: Floats, i: int) -> tuple[float, float]:
    """A point in strips along the query, and in the same unit across it."""
    x, y = points[i, 0] - axes[0], points[i, 1] - axes[1]
    return x * axes[2] + y * axes[3] + axes[4], y * axes[2] - x * axes[3]


@inline
def _add_trip(areas: Floats, axes: tuple[float, ...], trip: Floats) -> float:
    """Add every edge, and return the length."""
    (x, y), length = _seen(axes, trip, 0), 0.0
    for i in range(1, len(trip)):
        to_x, to_y = _seen(axes, trip, i)
        _add_edge(areas, x, y, to_x, to_y)
        length += np.sqrt((to_x - x) ** 2 + (to_y - y) ** 2)
        x, y = to_x, to_y
    return length


@inline
def _axes_along(trip: Floats, grain: float) -> tuple[float, float, float, float, float]:
    """An origin, a direction over a strip's width, and the origin's place among the strips."""
    x, y, along_x, along_y = trip[0, 0], trip[0, 1], grain, 0.0
    for i in range(len(trip)):
        if (trip[i, 0] - x) ** 2 + (trip[i, 1] - y) ** 2 > along_x**2 + along_y**2:
            along_x, along_y = trip[i, 0] - x, trip[i, 1] - y
    scale = (_STRIPS - 4) / (along_x**2 + along_y**2)
    return x, y, along_x * scale, along_y * scale, 2.0


@kernel
def area_bounds(query: Floats, points: Floats, offsets: Ints, ids: Ints, grain: float) -> Floats:
    """The second bound from one query to each of `ids`, all in the data's own unit.

    The area is taken in strips across the query, within each of which opposite windings cancel.
    """
    axes, bounds = _axes_along(query, grain), np.empty(len(ids))
    scale, own_areas, areas = np.hypot(axes[2], axes[3]), np.zeros(_STRIPS), np.empty(_STRIPS)
    own_length = _add_trip(own_areas, axes, query)
    (x, y), (end_x, end_y) = _seen(axes, query, 0), _seen(axes, query, len(query) - 1)
    for place in range(len(ids)):
        trip = points[offsets[ids[place]] : offsets[ids[place] + 1]]
        areas[:] = 0
        length = own_length + _add_trip(areas, axes, trip)
        (from_x, from_y), (to_x, to_y) = _seen(axes, trip, 0), _seen(axes, trip, len(trip) - 1)
        _add_edge(areas, x, y, from_x, from_y)
        _add_edge(areas, to_x, to_y, end_x, end_y)
        first, last = np.hypot(from_x - x, from_y - y), np.hypot(to_x - end_x, to_y - end_y)
        count = len(query) + len(trip)
        slack = count * (ROUNDING * (first + length) + grain * scale)
        across = 0.0
        for strip in range(_STRIPS):
            across += 4 * abs(areas[strip] - own_areas[strip])
        along = first**2 + last**2
        # X >= 2 c T, so either c is below this or X is above the bound at c = 0.
        least = np.hypot(along, across) / (2 * max(length - slack, slack))
        bound = np.hypot(along - 2 * min(least, first, last) ** 2, across) / (length + slack)
        bounds[place] = rounded_down(bound, count, length, slack) / scale
    return bounds
