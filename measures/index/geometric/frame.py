"""Coordinates in which float32 is safe, and the margin that covers its rounding."""

import math
from dataclasses import dataclass
from typing import Self

import numpy as np

from measures.trajectories import Floats, Ints, Trajectories

_EPSILON = float(np.finfo(np.float32).eps)
_ROUNDINGS = 32  # per distance between points, in a bound and in the exact kernel together
ROUNDING = _ROUNDINGS * _EPSILON
_UNDERFLOW = 1e-18  # a shorter distance has no square in float32
_FARTHEST = 1e9  # radii; beyond it coordinates are clipped, lest their squares overflow
_POINTS_AT_ONCE = 1 << 20


@dataclass(frozen=True)
class Frame:
    """A disc around the database. Filters see it as the unit disc."""

    x: float
    y: float
    radius: float

    @classmethod
    def around(cls, xs: Trajectories) -> Self:
        low, high = np.full(2, math.inf), np.full(2, -math.inf)
        for start in range(0, len(xs.points), _POINTS_AT_ONCE):
            axes = xs.points[start : start + _POINTS_AT_ONCE].T[:2]
            low = np.minimum(low, [axis.min() for axis in axes])
            high = np.maximum(high, [axis.max() for axis in axes])
        x, y = low / 2 + high / 2
        return cls(float(x), float(y), max(math.hypot(*(high / 2 - low / 2)), _UNDERFLOW))

    @property
    def grain(self) -> float:
        """In the data's unit, what a place that a kernel works out can lose at any radius."""
        return _UNDERFLOW + _ROUNDINGS * math.ulp(abs(self.x) + abs(self.y))

    def place(self, points: Floats) -> Floats:
        """x and y in radii from the centre."""
        placed = np.empty((len(points), 2), np.float32)
        for axis, centre in enumerate((self.x, self.y)):
            placed[:, axis] = ((points[:, axis] - centre) / self.radius).clip(-_FARTHEST, _FARTHEST)
        return placed

    def reach(self, xs: Trajectories) -> Floats:
        """How many radii each trajectory strays from the centre, at most."""
        placed = np.abs(self.place(xs.points)).ravel()
        return 2 * np.maximum.reduceat(placed, 2 * xs.offsets[:-1]).astype(np.float64)

    def limits(self, distances: Floats, reach: Floats, terms: Ints | int) -> Floats:
        """In radii, what no computed bound exceeds for a pair whose computed distance is this.

        The measure adds up at most `terms` distances between points that lie within `1 + reach`
        of the centre. Rounding moves each by a few epsilons of that length, and each addition
        moves the sum by an epsilon of itself. A bound errs in the same two ways.
        """
        each = ROUNDING * (1 + reach) + _UNDERFLOW / self.radius
        widened = (distances / self.radius + terms * each) * np.exp((terms + _ROUNDINGS) * _EPSILON)
        return np.where((reach < _FARTHEST) & (widened < 1e30), widened, np.inf).astype(np.float32)
