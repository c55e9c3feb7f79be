"""The training region, which fixes how every later trajectory is normalised."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from measures.trajectories import Floats, Ints

_TAIL = 0.005  # the share of the points on each side that may lie outside the box
_MARGIN = 0.05  # of its longer side
_FARTHEST = 1e4  # spreads from the centre; keeps squares of absurd points finite in float32


@dataclass(frozen=True)
class Frame:
    west: float
    south: float
    width: float
    height: float
    centre_x: float
    centre_y: float
    spread: float  # one deviation for both axes, so that shapes are kept
    overhang: float = 0.0  # how far the training points reach beyond the box

    @classmethod
    def around(cls, points: Floats) -> Self:
        """The frame of these points, bar wild GPS fixes and the few trips that go far."""
        xy = points[:: len(points) // 200_000 + 1, :2]
        low, high = np.quantile(xy, [0.01, 0.99], axis=0)
        slack = 2 * (high - low).max()
        xy = xy[((xy >= low - slack) & (xy <= high + slack)).all(axis=1)]
        spread = float(np.sqrt(xy.var(axis=0).mean())) or 1.0
        least, low, high, most = np.quantile(xy, [0, _TAIL, 1 - _TAIL, 1], axis=0)
        margin = _MARGIN * (high - low).max()
        low, high = np.maximum(low - margin, least), np.minimum(high + margin, most)
        size, overhang = np.maximum(high - low, spread / 100), max(*(low - least), *(most - high))
        return cls(*map(float, (*low, *size, *xy.mean(axis=0), spread, overhang)))

    def standardised(self, points: Floats) -> Floats:
        """x and y as z-scores. The centre goes first, in float64, so UTM loses nothing."""
        scores = _rescaled(points, (self.centre_x, self.centre_y), (self.spread, self.spread))
        return scores.clip(-_FARTHEST, _FARTHEST, out=scores)

    def unit(self, points: Floats) -> Floats:
        """x and y from 0 to 1 across the region, and held at its border outside it."""
        shares = _rescaled(points, (self.west, self.south), (self.width, self.height))
        return shares.clip(0, 1, out=shares)

    def bins(self, points: Floats, columns: int, rows: int) -> Ints:
        """The (column, row) of each point when the region is cut evenly."""
        counts = np.array([columns, rows])
        return np.minimum((self.unit(points) * counts).astype(np.int64), counts - 1)


def _rescaled(points: Floats, origin: tuple[float, float], scale: tuple[float, float]) -> Floats:
    result = np.empty((len(points), 2))
    for axis in range(2):  # broadcasting over rows of two is several times slower
        result[:, axis] = (points[:, axis] - origin[axis]) / scale[axis]
    return result
