"""When two points match, for the measures that count matches."""

import math
from typing import Any, NamedTuple

import numpy as np

from measures.rules.base import Alignment, Track
from measures.rules.geometry import TINY, Fix, squared_distance
from measures.rules.plain import apart
from measures.rules.settings import DELTA, EPS
from measures.rules.sphere import squared_chord_of
from measures.tracing.arithmetic import cast, most
from measures.tracing.values import Number
from measures.trajectories import Floats


class Matching(Alignment):
    """Points match when they are closer than `eps`."""

    def __init__(self, settings: Any, real: Any, a: Track, b: Track) -> None:
        super().__init__(settings, real, a, b)
        eps = settings[EPS]
        self._limit = cast(most(squared_chord_of(eps) if self.on_sphere else eps * eps, TINY), real)

    def match(self, a: Any, b: Any) -> Number:
        return squared_distance(a, b) < self._limit


class Timed(NamedTuple):
    """A point and its time, as a rounded number and what rounding left out."""

    x: Number
    y: Number
    time: Number
    remainder: Number


class TimedSpot(NamedTuple):
    x: Number
    y: Number
    z: Number
    time: Number


class TimedMatching(Matching):
    """They must also be less than `delta` apart in time."""

    point_type = Timed
    point_type_on_sphere = TimedSpot
    timed = True

    def describe(self, here: Fix, following: Fix) -> Timed | TimedSpot:
        if self.on_sphere:
            return TimedSpot._make((*self.place(here), here.time))
        time = here.time if self.real is np.float64 else here.time - self.origin.time
        rounded = cast(time, self.real)
        remainder = cast(time - cast(rounded, np.float64), self.real)
        return Timed._make((*self.place(here), rounded, remainder))

    def match(self, a: Timed, b: Timed) -> Number:
        lag, delta = a.time - b.time, cast(most(self.settings[DELTA], TINY), self.real)
        if self.real is np.float32:  # two float32 hold 48 bits: microseconds in a span of years
            lag = lag + (a.remainder - b.remainder)
        return super().match(a, b) & (lag < delta) & (lag > -delta)


def matches(p: Floats, q: Floats, eps: float, delta: float = math.inf) -> bool:
    """The same test, for the reference versions."""
    return apart(p, q) < eps and (delta == math.inf or abs(p[2] - q[2]) < delta)
