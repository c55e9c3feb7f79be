"""The two gaps and the two summaries that make up the four enumeration measures."""

import math
from typing import Any

import numpy as np

from measures.rules.base import Enumeration, Track
from measures.rules.geometry import (
    Fix,
    Point,
    Segment,
    remoteness,
    segment,
    squared_distance,
    squared_distance_to_segment,
)
from measures.rules.sphere import (
    Arc,
    Gaps,
    arc_between,
    gaps_to_arc,
    may_exceed,
    remoteness_of_arc,
    squared_chord_across,
)
from measures.tracing.arithmetic import cast, most
from measures.tracing.control import Variable, loop
from measures.tracing.memory import Records
from measures.tracing.values import Number


class ToPoints(Enumeration):
    def squared_gap(self, point: Point, other: Point) -> Number:
        return remoteness(point, other)

    def rough_gap(self, point: Point, other: Point) -> Number:
        return squared_distance(point, other)


class ToPolyline(Enumeration):
    """Every point starts a segment; the last one's has no length."""

    point_type = Segment
    point_type_on_sphere = Arc

    def __init__(self, settings: Any, real: Any, a: Track, b: Track) -> None:
        super().__init__(settings, real, a, b)
        if self.on_sphere:
            self.no_gap = Gaps(math.inf, math.inf)

    def describe(self, here: Fix, following: Fix) -> Segment | Arc:
        join = arc_between if self.on_sphere else segment
        return join(self.place(here), self.place(following))

    def squared_gap(self, point: Segment, other: Segment | Arc) -> Number:
        if isinstance(other, Arc):
            return remoteness_of_arc(point, other)
        return squared_distance_to_segment(point, other)

    def rough_gap(self, point: Segment, other: Segment | Arc) -> Any:
        return (
            gaps_to_arc(point, other) if isinstance(other, Arc) else self.squared_gap(point, other)
        )

    def settled(self, rough: Any) -> Number:
        return squared_chord_across(rough) if self.on_sphere else rough

    def exceeds(self, rough: Any, squared: Number) -> Number:
        return may_exceed(rough, squared) if self.on_sphere else rough > squared

    def describe_all(self, track: Track, points: Records, count: Number) -> None:
        """Placing a point on the sphere is most of the work, so there each is placed once."""
        if not self.on_sphere:
            return super().describe_all(track, points, count)
        start = Variable(self.place(track.fix(0)))
        for i in loop(0, count):
            end = self.place(track.fix(i + 1))
            points[i], start.value = arc_between(start.value, end), end
        return None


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
