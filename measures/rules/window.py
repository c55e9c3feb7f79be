"""The band of cells that `window=w` allows in a dynamic programme.

The cell that ends at points i and j, counted from 0, is allowed when

    |i (m - 1) - j (n - 1)| <= w max(n - 1, m - 1)

A kernel visits the allowed cells and their neighbours, and takes each from `Band.cell`. So no
allowed cell reads one that was skipped, and skipped cells may hold what they held before.
"""

import math
from typing import Any, NamedTuple

import numpy as np
from llvmlite import ir

from measures.rules.base import Alignment
from measures.rules.edr import Edr
from measures.rules.lcss import Lcss
from measures.rules.settings import WINDOW
from measures.tracing.arithmetic import cast, least, least_cost, most, most_cost, select, zero
from measures.tracing.values import BUILDER, Number, Value, vector_of

ROWS, COLUMNS = range(2)
_INT32 = ir.IntType(32)


class Stretch(NamedTuple):
    """The places from `first` up to `stop`, as a rule in 32 bits, of which vectors compare fast."""

    first: Value
    stop: Value

    def holds(self, place: Value) -> Value:
        place = narrow(place)
        return (place >= self.first) & (place < self.stop)


class Band:
    """For one pair, or one in each lane. Whole numbers in float64 keep its arithmetic exact."""

    def __init__(self, rule: Alignment) -> None:
        self._rule, lengths = rule, (rule.n, rule.m)
        self._sizes = [cast(rule.size(length), np.float64) for length in lengths]
        self._lasts = [cast(length - 1, np.float64) for length in lengths]
        # The point at which the first row or column ends: 1 in a grid of edges.
        self._ends = [cast(length - rule.size(length), np.float64) for length in lengths]
        self._reach = least(rule.settings[WINDOW], least(*self._lasts) + 1) * most(*self._lasts)

    def along(self, side: int, place: Value) -> Stretch:
        """The allowed columns of a row, or the allowed rows of a column."""
        other = 1 - side
        point, step = cast(place, np.float64) + self._ends[side], self._lasts[side]
        centre = point * self._lasts[other] - self._ends[other] * step
        return self._near(centre, step, self._sizes[other])

    def visited(self, side: int, first: Value, count: Number) -> Stretch:
        """What a pass over `count` rows or columns must cover for itself and for the next one."""
        start = most(self.along(side, first).first - 1, 0)
        return Stretch(start, self.along(side, first + count).stop)

    def inside(self, top: Value, count: int) -> Stretch:
        """The columns in which `count` rows are clear of the edges, and need only `rule.cell`."""
        return Stretch(self.along(ROWS, top + count - 1).first + 1, self.along(ROWS, top - 1).stop)

    def on_diagonal(self, total: Value) -> Stretch:
        """The allowed rows among the cells whose row and column add up to `total`."""
        (last_a, last_b), (end_a, end_b) = self._lasts, self._ends
        centre = (cast(total, np.float64) + end_b) * last_a - end_a * last_b
        return self._near(centre, last_a + last_b, self._sizes[ROWS])

    def cell(self, allowed: Value, a: Any, b: Any, diagonal: Any, up: Any, left: Any) -> Any:
        rule = self._rule
        if isinstance(rule, Lcss):  # skipping is free, so a forbidden pair only fails to match
            return select(allowed, rule.cell(a, b, diagonal, up, left), most_cost(left, up))
        if isinstance(rule, Edr):  # at the band's edge a match can be beaten
            diagonal = least_cost(diagonal, least_cost(left, up) + 1)
        return select(allowed, rule.cell(a, b, diagonal, up, left), self.worst(rule.real))

    def worst(self, real: Any) -> Any:
        """A cell that is never preferred to another."""
        return self._rule.cell_of(zero(real) + (0 if isinstance(self._rule, Lcss) else math.inf))

    def _near(self, centre: Value, step: Value, size: Value) -> Stretch:
        """The k under `size` with |k step - centre| within reach. One point allows them all."""
        step = most(step, 1.0)
        bounds = (centre - self._reach + step - 1) / step, (centre + self._reach + step) / step
        return Stretch(*(narrow(least(most(bound, 0.0), size)) for bound in bounds))


def in_parts(first: Value, stop: Value, inside: Stretch) -> list[tuple[Value, Value, bool]]:
    """A range cut in three, each part with whether it is at an edge of the band."""
    enters = least(most(inside.first, first), stop)
    leaves = least(most(inside.stop, enters), stop)
    return [(first, enters, True), (enters, leaves, False), (leaves, stop, True)]


def band_of(rule: Alignment) -> Band | None:
    return Band(rule) if rule.windowed else None


def narrow(number: Value) -> Value:
    """As a 32-bit integer, rounded towards 0."""
    builder = BUILDER.get()
    convert = builder.fptosi if number.is_float else builder.trunc
    return Value(convert(number.raw, vector_of(_INT32, number.lanes)))


def widen(number: Value) -> Value:
    """As the 64-bit integer that a CPU counts in."""
    return Value(BUILDER.get().sext(number.raw, vector_of(ir.IntType(64), number.lanes)))
