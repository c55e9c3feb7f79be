"""The two gaps and the two summaries that make up the four enumeration measures."""

import numpy as np

from measures.rules.base import Enumeration
from measures.rules.geometry import (
    Fix,
    Point,
    Segment,
    remoteness,
    segment,
    squared_distance_to_segment,
)
from measures.rules.sphere import Arc, arc_between, remoteness_of_arc
from measures.tracing.arithmetic import cast, most
from measures.tracing.values import Number


class ToPoints(Enumeration):
    def squared_gap(self, point: Point, other: Point) -> Number:
        return remoteness(point, other)


class ToPolyline(Enumeration):
    """Every point starts a segment; the last one's has no length."""

    point_type = Segment
    point_type_on_sphere = Arc

    def describe(self, here: Fix, following: Fix) -> Segment | Arc:
        join = arc_between if self.on_sphere else segment
        return join(self.place(here), self.place(following))

    def squared_gap(self, point: Segment, other: Segment | Arc) -> Number:
        if isinstance(other, Arc):
            return remoteness_of_arc(point, other)
        return squared_distance_to_segment(point, other)


class Largest(Enumeration):
    largest_only = True

    def term(self, squared: Number) -> Number:
        return cast(squared, np.float64)

    def merge(self, a: Number, b: Number) -> Number:
        return most(a, b)

    def finish(self, from_a: Number, from_b: Number) -> Number:
        return self.metres(most(from_a, from_b))


class Mean(Enumeration):
    def term(self, squared: Number) -> Number:
        return cast(self.metres(squared), np.float64)

    def merge(self, a: Number, b: Number) -> Number:
        return a + b

    def finish(self, from_a: Number, from_b: Number) -> Number:
        return (from_a / cast(self.n, np.float64) + from_b / cast(self.m, np.float64)) * 0.5
