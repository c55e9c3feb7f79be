"""A tile: several trajectories interleaved, so that one load fetches point i of them all.

It is a row of float64 vectors: the lengths, the middle points, then the points in order.
"""

import numpy as np

from measures.cpu.layout import ADDRESS, LENGTH, WIDTH
from measures.rules.geometry import Fix
from measures.rules.tracks import Span
from measures.tracing.arithmetic import least, most
from measures.tracing.control import loop, when
from measures.tracing.memory import Pointer
from measures.tracing.simd import across
from measures.tracing.values import Number, Value

_LENGTHS, _MIDDLE, _POINTS = 0, 1, 4


class Tile:
    """A trajectory in every lane. Short ones repeat their last point up to `longest`."""

    def __init__(self, address: Value, lanes: int, timed: bool) -> None:
        self._vectors = Pointer.at(address, np.float64, lanes)
        self._width = 2 + timed
        self.length = Pointer.at(address, np.int64, lanes)[_LENGTHS]
        self.longest = across("smax", self.length)

    def fix(self, i: Number) -> Fix:
        return self._read(_POINTS + least(i, self.longest - 1) * self._width)

    def middle(self) -> Fix:
        return self._read(_MIDDLE)

    def _read(self, at: Number) -> Fix:
        return Fix(*(self._vectors[at + k] for k in (0, 1, self._width - 1)))


def interleave(lanes: int, timed: bool, spans: Value, count: Value, tile: Value) -> None:
    """Fill a tile from `count` rows of a span table. The last of them fills the spare lanes."""
    table, width = Pointer.at(spans, np.int64), 2 + timed

    def span(row: Number) -> Span:
        address, length, given_width = (table[3 * row + k] for k in (ADDRESS, LENGTH, WIDTH))
        return Span(Pointer.at(address, np.float64), length, given_width)

    def write(track: Span, points: Number, target: Value, wide: bool) -> None:
        stride = 1 if wide else lanes
        numbers = Pointer.at(target, np.float64, lanes * wide)
        Pointer.at(target, np.int64, lanes * wide)[_LENGTHS] = track.length
        for k, number in enumerate(track.middle()[:width]):
            numbers[(_MIDDLE + k) * stride] = number
        for i in loop(0, points):
            for k, number in enumerate(track.fix(i)[:width]):
                numbers[(_POINTS + i * width + k) * stride] = number

    with when(count == 1):
        write(span(0), span(0).length, tile, wide=True)
    with when(count > 1):
        longest = most(*(span(least(lane, count - 1)).length for lane in range(lanes)))
        for lane in loop(0, lanes):
            write(span(least(lane, count - 1)), longest, tile + 8 * lane, wide=False)
