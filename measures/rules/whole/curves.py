"""Curves as the searches for a Fréchet distance hold them, and quick bounds on that distance.

A curve has a row for each point: x, y, z, and the length of the way from its start.
"""

import math

import numpy as np

from measures.compiling.jit import inline
from measures.rules.sphere import spot
from measures.trajectories import Floats

WAY = 3


@inline
def in_space(points: Floats, sphere: bool) -> Floats:
    """Rows of x, y and z, between which a straight line is the distance or the chord."""
    places = np.empty((len(points), 3))
    for i in range(len(points)):
        x, y, z = points[i, 0], points[i, 1], 0.0
        if sphere:
            x, y, z = spot(x, y)
        places[i, 0], places[i, 1], places[i, 2] = x, y, z
    return places


@inline
def squared(a: Floats, i: int, b: Floats, j: int) -> float:
    return (a[i, 0] - b[j, 0]) ** 2 + (a[i, 1] - b[j, 1]) ** 2 + (a[i, 2] - b[j, 2]) ** 2


@inline
def thinned(places: Floats, radius: float) -> Floats:
    """The curve without the points within `radius` of the last one kept. It moves by no more."""
    curve = np.empty((len(places), 4))
    count, kept, way = 0, 0, 0.0
    for i in range(len(places)):
        step = squared(places, i, places, kept)
        if i == 0 or step > radius * radius:
            way += math.sqrt(step)
            for axis in range(3):
                curve[count, axis] = places[i, axis]
            curve[count, WAY] = way
            count, kept = count + 1, i
    return curve[:count]


@inline
def skip(curve: Floats, j: int, length: float) -> int:
    """A point from `j` on, at most `length` along the way, and about half as far as any such."""
    limit = curve[j, WAY] + length - 2.0**-52 * len(curve) * curve[-1, WAY]  # less its rounding
    stride = 1
    while j + stride < len(curve) and curve[j + stride, WAY] < limit:
        j, stride = j + stride, 2 * stride
    return j


@inline
def lower_bound(a: Floats, b: Floats) -> float:
    """The ends must meet, and so must each side of the two bounding boxes."""
    bound = math.sqrt(max(squared(a, 0, b, 0), squared(a, len(a) - 1, b, len(b) - 1)))
    for axis in range(3):
        (a_least, a_most), (b_least, b_most) = _extent(a, axis), _extent(b, axis)
        bound = max(bound, abs(a_least - b_least), abs(a_most - b_most))
    return bound


@inline
def _extent(a: Floats, axis: int) -> tuple[float, float]:
    least = most = a[0, axis]
    for i in range(len(a)):
        least, most = min(least, a[i, axis]), max(most, a[i, axis])
    return least, most


@inline
def upper_bound(a: Floats, b: Floats) -> float:
    """The leash of two walkers who always take the step that leaves them closest."""
    i, j, leash = 0, 0, squared(a, 0, b, 0)
    while i < len(a) - 1 or j < len(b) - 1:
        next_i, next_j = min(i + 1, len(a) - 1), min(j + 1, len(b) - 1)
        gap = squared(a, next_i, b, next_j)
        if next_i > i and next_j > j:
            down, across = squared(a, next_i, b, j), squared(a, i, b, next_j)
            if down < min(gap, across):
                gap, next_j = down, j
            elif across < gap:
                gap, next_i = across, i
        i, j, leash = next_i, next_j, max(leash, gap)
    return math.sqrt(leash)
