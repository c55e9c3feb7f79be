"""Points and distances, for traced rules. A point with a `z` lies on the sphere."""

from typing import NamedTuple

from measures.rules import sphere
from measures.tracing.arithmetic import clamp, most, multiply_add, select
from measures.tracing.simd import quick_sqrt
from measures.tracing.values import Number

TINY = 1e-37  # still a normal float32, and so is its inverse


class Point(NamedTuple):
    x: Number
    y: Number


class Fix(NamedTuple):
    """A point as it was given, in float64."""

    x: Number
    y: Number
    time: Number


class Segment(NamedTuple):
    """A point, the step from it to the next, and that step over its squared length."""

    x: Number
    y: Number
    step_x: Number
    step_y: Number
    inverse_x: Number
    inverse_y: Number


def squared_length(x: Number, y: Number) -> Number:
    return multiply_add(x, x, y * y)


def squared_distance(a: Number, b: Number) -> Number:
    """In a straight line, which on the sphere is the chord."""
    if hasattr(a, "z"):
        return sphere.squared_chord(a, b)
    return squared_length(a.x - b.x, a.y - b.y)


def remoteness(a: Number, b: Number) -> Number:
    """Cheaper than `distance`, and in the same order. `Rule.metres` turns it into that."""
    return sphere.remoteness(a, b) if hasattr(a, "z") else squared_distance(a, b)


def distance(a: Number, b: Number) -> Number:
    return sphere.great_circle(a, b) if hasattr(a, "z") else quick_sqrt(squared_distance(a, b))


def segment(start: Point, end: Point) -> Segment:
    x, y = end.x - start.x, end.y - start.y
    squared = squared_length(x, y)
    inverse = select(squared > TINY, 1 / most(squared, TINY), 0.0)
    return Segment(*start, x, y, x * inverse, y * inverse)


def squared_distance_to_segment(point: Number, to: Segment) -> Number:
    x, y = point.x - to.x, point.y - to.y
    share = clamp(multiply_add(x, to.inverse_x, y * to.inverse_y), 0.0, 1.0)
    return squared_length(multiply_add(-share, to.step_x, x), multiply_add(-share, to.step_y, y))
