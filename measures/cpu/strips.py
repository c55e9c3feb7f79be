"""Dynamic programming for one pair, in strips of a row to a lane.

Each row runs one column behind the row above. The top row is in the last lane, so that the lanes'
columns lie in order in memory.
"""

import math
from typing import Any

import numpy as np

from measures.cpu.alignment import describe, fill_border
from measures.cpu.crew import Crew
from measures.cpu.layout import MARGIN
from measures.cpu.pulse import Pulse
from measures.rules.base import Alignment, Track
from measures.rules.window import COLUMNS, ROWS, Stretch, band_of, in_parts, narrow, widen
from measures.tracing.arithmetic import cast, least, like, select, zero
from measures.tracing.control import Variable, each, loop, when
from measures.tracing.memory import Pointer, Records
from measures.tracing.simd import across, lane, lane_numbers, reverse, shift_in
from measures.tracing.values import Number, Value

_LEG = 256  # steps between a strip's reports to the next


def pair(rule: Alignment, a: Track, b: Track, scratch: Pointer, lanes: int, pulse: Pulse) -> Value:
    grid = _Grid(rule, a, b, scratch, lanes, rule.real)
    grid.place_line(scratch.after(grid.end))
    grid.fill_line()
    strip = _Strip(grid, _Absolute())
    for top in loop(0, select(pulse.stopped(), 0, grid.n), lanes):
        strip.place(top)
        strip.start()
        strip.advance(strip.first, strip.steps)
        pulse.count(strip.height * grid.m)
    return strip.result()


def long_pair(
    rule: Alignment, a: Track, b: Track, scratch: Pointer, lanes: int, pulse: Pulse, crew: Crew
) -> None:
    """The threads take strips in turn, and each follows the one above it along the columns."""
    rebased = rule.sums and rule.real is np.float32
    grid = _Grid(rule, a, b, scratch, lanes, np.float64 if rebased else rule.real)
    grid.place_line(crew.memory(grid.wide))
    sums = _Rebased() if rebased else _Absolute()
    strip, strips = _Strip(grid, sums), (grid.n + lanes - 1) // lanes
    for number in crew.claim(strips):
        with when(number == 0):
            grid.fill_line()
        strip.place(number * lanes)
        for first in loop(strip.first, strip.stop, _LEG, only_while=lambda: ~pulse.stopped()):
            last = least(first + _LEG, strip.stop)
            crew.follow(number, last + 2 * lanes)
            with when(first == strip.first):
                strip.start(last)
            sums.rebase(strip, first, last)
            strip.advance(first, select(last < strip.stop, last, strip.steps))
            crew.reach(number, last)
        crew.reach(number)
        pulse.count(strip.height * grid.m)
        with when(number == strips - 1):
            crew.give(strip.result())


class _Grid:
    """The points, the left border, and the `line` of cells above a strip; those two in `wide`."""

    def __init__(
        self, rule: Alignment, a: Track, b: Track, scratch: Pointer, lanes: int, wide: Any
    ) -> None:
        self.rule, self.lanes, self.wide, self.band = rule, lanes, wide, band_of(rule)
        self.n, self.m = n, m = rule.size(a.length), rule.size(b.length)
        points, cells = rule.point_type, rule.cell_type
        self.borders = Records(scratch.view(wide), 0, n + MARGIN, cells, by_field=True)
        start = self.borders.end * (np.dtype(wide).itemsize // np.dtype(rule.real).itemsize)
        self.rows = Records(scratch, start, n + MARGIN, points, by_field=True)
        self.columns = Records(scratch, self.rows.end + MARGIN, m + MARGIN, points, by_field=True)
        self.end = self.columns.end
        rule.weights = (
            describe(rule, a, self.rows, n + lanes, zero(wide)),
            describe(rule, b, self.columns, m + lanes, zero(wide)),
        )
        for j in loop(-lanes, 0):  # idle lanes compute too, and stray denormals would slow them
            self.columns[j] = self.columns[0]
        fill_border(rule, self.rows, self.borders, n + lanes, rule.weights[0])
        self._close(self.borders, COLUMNS, n + lanes)

    def place_line(self, memory: Pointer) -> None:
        self.line = Records(memory, MARGIN, self.m + 2 * MARGIN, self.rule.cell_type, by_field=True)

    def fill_line(self) -> None:
        fill_border(self.rule, self.columns, self.line, self.m + self.lanes, self.rule.weights[1])
        self.line[-1] = self.rule.cell_of(zero(self.wide))
        self._close(self.line, ROWS, self.m + self.lanes)

    def _close(self, border: Records, side: int, count: Value) -> None:
        """Where no allowed cell reads a border, `_Rebased` must not take it for its base."""
        if self.band and self.wide is not self.rule.real:
            for k in loop(widen(self.band.along(side, like(count, 0)).stop), count):
                border[k] = self.band.worst(self.wide)


class _Absolute:
    """A strip's cells are what the line holds."""

    def inward(self, cell: Any) -> Any:
        return cell

    def outward(self, cell: Any) -> Any:
        return cell

    def start(self, strip: "_Strip", last: Number) -> None:
        pass

    def rebase(self, strip: "_Strip", first: Value, last: Value) -> None:
        pass


class _Rebased(_Absolute):
    """A strip's cells are float32 above a base in float64, so that a long sum keeps its digits.

    The base is the least cost in sight, and is found again for each leg. So no cell is rounded
    more coarsely than in plain float32, and a cost of 0 stays exact.
    """

    def __init__(self) -> None:
        self._base = Variable(zero(np.float64))

    def inward(self, cell: Value) -> Value:
        return cast(cell - self._base.value, np.float32)

    def outward(self, cell: Value) -> Value:
        return cast(cell, np.float64) + self._base.value

    def start(self, strip: "_Strip", last: Number) -> None:
        grid = strip.grid
        border = across("fmin", grid.borders.run(strip.top.value, grid.lanes))
        self._base.value = least(border, _least_of(grid.line, strip.first - 1, last))

    def rebase(self, strip: "_Strip", first: Value, last: Value) -> None:
        held = self.outward(across("fmin", least(strip.cells.value, strip.diagonal.value)))
        base = least(held, _least_of(strip.grid.line, first, last))
        if strip.grid.band:  # a last leg may see only forbidden cells
            base = select(base < math.inf, base, self._base.value)
        drop, self._base.value = self.inward(base), base
        strip.cells.value -= drop
        strip.diagonal.value -= drop


class _Strip:
    def __init__(self, grid: _Grid, sums: _Absolute) -> None:
        self.grid, self._sums = grid, sums
        self.top = Variable(like(grid.n, 0))
        self.first: Number = 0  # of the columns that it covers
        self.stop = grid.m
        self.cells = Variable(grid.rule.cell_of(zero(grid.rule.real)), grid.lanes)
        self.diagonal = Variable(self.cells.value)

    @property
    def height(self) -> Value:
        return least(self.grid.n - self.top.value, self.grid.lanes)

    @property
    def steps(self) -> Value:
        return self.stop + self.height - 1

    def place(self, top: Value) -> None:
        self.top.value, band, lanes = top, self.grid.band, self.grid.lanes
        if band:
            self.first, self.stop = map(widen, band.visited(ROWS, top, lanes))
            lag = _lags(lanes)
            self._allowed_steps = Stretch(*(j + narrow(lag) for j in band.along(ROWS, top + lag)))
            enters, leaves = map(widen, band.inside(top, lanes))
            self._inner_steps = Stretch(enters + lanes - 1, leaves)

    def start(self, last: Number = 0) -> None:
        grid, inward = self.grid, self._sums.inward
        self._sums.start(self, last)
        self.cells.value = each(reverse, inward(grid.borders.run(self.top.value, grid.lanes)))
        self.diagonal.value = each(shift_in, self.cells.value, inward(grid.line[self.first - 1]))

    def advance(self, first: Number, last: Value) -> None:
        grid, lanes = self.grid, self.grid.lanes
        points = each(reverse, grid.rows.run(self.top.value, lanes))
        sets_out = self.first + _lags(lanes)
        at_start = like(last, first) == self.first
        all_going = select(at_start, least(last, self.first + lanes - 1), first)
        parts = [(all_going, last, False)]
        if grid.band:
            parts = in_parts(all_going, last, self._inner_steps)
        for number, (start, stop, at_edge) in enumerate([(first, all_going, True), *parts]):
            for step in loop(start, stop):
                bottom, left = step - (lanes - 1), self.cells.value
                up = each(shift_in, left, self._sums.inward(grid.line[step]))
                given = points, grid.columns.run(bottom, lanes), self.diagonal.value, up, left
                if grid.band and at_edge:
                    new = grid.band.cell(self._allowed_steps.holds(step), *given)
                else:
                    new = grid.rule.cell(*given)
                self.cells.value = select(sets_out <= step, new, left) if number == 0 else new
                self.diagonal.value = up
                grid.line[bottom] = self._in_lane(0)

    def result(self) -> Value:
        return self.grid.rule.result(self._in_lane(self.grid.lanes - self.height))

    def _in_lane(self, which: Number) -> Any:
        return self._sums.outward(each(lambda field: lane(field, which), self.cells.value))


def _lags(lanes: int) -> Value:
    """How many rows each lane lies below the top one, and so how many columns behind it."""
    return lanes - 1 - lane_numbers(lanes)


def _least_of(line: Records, first: Number, last: Number) -> Value:
    lowest = Variable(like(line[first], math.inf), 8)
    for j in loop(first, last - 8, 8):
        lowest.value = least(lowest.value, line.run(j, 8))
    smallest = Variable(across("fmin", lowest.value))
    for j in loop(select(last - 8 > first, last - 8, first), last):
        smallest.value = least(smallest.value, line[j])
    return smallest.value
