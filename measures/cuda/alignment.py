"""Dynamic programming on a GPU: in strips within a warp, along anti-diagonals in a block."""

from typing import Any

import numpy as np

from measures.cuda.team import Room, Team
from measures.rules.base import Alignment
from measures.rules.window import COLUMNS, ROWS, band_of
from measures.tracing import warp
from measures.tracing.arithmetic import cast, least, most, select, zero
from measures.tracing.control import Variable, each, loop, when
from measures.tracing.memory import field_count
from measures.tracing.values import Number, Value, index

_REGISTERS_FOR_STRIP = 48
_WIDEST_STRIP = 8  # a wider one loses as much to padding as it saves


def width(kind: Any, real: Any) -> int:
    """The columns that a thread holds in registers."""
    numbers = field_count(kind.point_type) + field_count(kind.cell_type)
    registers = numbers * np.dtype(real).itemsize // 4
    return min(max(_REGISTERS_FOR_STRIP // registers, 1), _WIDEST_STRIP)


def rooms(kind: Any, real: Any, n: Number, m: Number, threads: int) -> list[Room]:
    """Both sides' points and running weights, then one column of cells or three diagonals."""
    points = [Room(length, kind.point_type, real) for length in (n, m)]
    weights = [Room(length if _is_weighted(kind) else 0, float, real) for length in (n, m)]
    return [
        *points,
        *weights,
        Room(n if threads == warp.WARP else 3 * (n + 1), kind.cell_type, real),
    ]


def in_warp(kind: Any, real: Any, settings: Any, team: Team) -> None:
    """Each thread walks down a strip of columns, a row behind the thread to its left.

    The edge of a strip passes to the next thread by a shuffle, as in cuDTW++ (Schmidt and Hundt,
    2020), and from the team's last thread to its next pass through memory.
    """
    rule, held = kind(settings, real, *team.tracks), width(kind, real)
    grid, edge = _Grid(rule, team), team.arrays[-1]
    (n, m), band = grid.sizes, band_of(rule)
    for i in team.deal(n):
        edge[i] = grid.border(ROWS, i + 1)
    for first in loop(0, warp.largest(select(team.busy, m, 0)), team.size * held):
        warp.barrier()
        start = first + team.rank * held
        inside = team.busy & (start < m)
        places = [least(start + c, m - 1) for c in range(held)]
        columns = [grid.points[COLUMNS][j] for j in places]
        cells = [Variable(grid.border(COLUMNS, j + 1)) for j in places]
        corner = Variable(grid.border_or_origin(COLUMNS, places[0]))
        top, bottom = band.visited(COLUMNS, first, team.size * held) if band else (0, n)
        allowed = [band.along(COLUMNS, j) for j in places] if band else []
        height, first_row = select(inside, bottom, 0), top - team.rank
        for i in loop(first_row, first_row + warp.largest(select(inside, bottom - first_row, 0))):
            incoming = Variable(each(warp.from_below, cells[-1].value))
            with when((i >= top) & (i < height)):
                with when(team.rank == 0):
                    incoming.value = edge[i]
                point, left, diagonal = grid.points[ROWS][i], incoming.value, corner.value
                corner.value = left
                for c, (column, cell) in enumerate(zip(columns, cells, strict=True)):
                    given = point, column, diagonal, cell.value, left
                    left = band.cell(allowed[c].holds(i), *given) if band else rule.cell(*given)
                    diagonal, cell.value = cell.value, left
                with when(team.rank == team.size - 1):
                    edge[i] = left
        with when(inside & (m <= start + held)):
            last = cells[0].value
            for c in range(1, held):
                last = select(start + c < m, cells[c].value, last)
            team.out[0] = rule.result(last)


def in_block(kind: Any, real: Any, settings: Any, team: Team) -> None:
    """The study's par-DP: a wavefront over three rotating anti-diagonals, dealt out cell by cell.

    Row 0 and column 0 are the borders. Diagonal d holds the cells (i, d - i), by row.
    """
    rule = kind(settings, real, *team.tracks)
    grid, cells = _Grid(rule, team), team.arrays[-1]
    (n, m), band = grid.sizes, band_of(rule)
    if band:
        for place in team.deal(3 * (n + 1)):
            cells[place] = band.worst(real)
        warp.barrier()
    older, old, new = (Variable(k * (n + 1)) for k in range(3))
    for diagonal in loop(0, select(team.busy, n + m + 1, 0)):
        older.value, old.value, new.value = old.value, new.value, older.value
        with when(team.leads & (diagonal <= m)):
            cells[new.value] = grid.border_or_origin(COLUMNS, diagonal)
        with when(team.leads & (diagonal <= n)):
            cells[new.value + diagonal] = grid.border_or_origin(ROWS, diagonal)
        first, stop = most(diagonal - m, 1), least(n + 1, diagonal)
        if band:  # it counts from 0, and a row more on either side holds its cells' neighbours
            allowed = band.on_diagonal(diagonal - 2)
            first, stop = most(first, allowed.first), least(stop, allowed.stop + 2)
        for i in loop(first + team.rank, stop, team.size):
            a, b = grid.points[ROWS][i - 1], grid.points[COLUMNS][diagonal - i - 1]
            places = older.value + i - 1, old.value + i - 1, old.value + i
            given = a, b, *(cells[place] for place in places)
            cell = band.cell(allowed.holds(i - 1), *given) if band else rule.cell(*given)
            cells[new.value + i] = cell
        warp.barrier()
    with when(team.leads):
        team.out[0] = rule.result(cells[new.value + n])


class _Grid:
    """A pair's points and borders, ready for every thread of its team."""

    def __init__(self, rule: Alignment, team: Team) -> None:
        self._rule, self._running = rule, team.arrays[2:4]
        self.points = team.describe(rule)
        self.sizes = [index(rule.size(track.length)) for track in team.tracks]
        warp.barrier()
        if _is_weighted(type(rule)):
            with when(team.leads):  # in order, so that they round as on the CPU
                for side in (ROWS, COLUMNS):
                    total = Variable(zero(rule.real))
                    for i in loop(0, self.sizes[side]):
                        total.value += rule.weight(self.points[side][i])
                        self._running[side][i] = total.value
            warp.barrier()
        rule.weights = self._weight(ROWS, self.sizes[0]), self._weight(COLUMNS, self.sizes[1])

    def border(self, side: int, count: Value) -> Any:
        """The cell that leaves out a side's first `count` points, at least one."""
        return self._rule.border_cell(self._weight(side, count), self._rule.weights[side])

    def border_or_origin(self, side: int, count: Value) -> Any:
        origin = self._rule.cell_of(zero(self._rule.real))
        return select(count > 0, self.border(side, most(count, 1)), origin)

    def _weight(self, side: int, count: Value) -> Value:
        if _is_weighted(type(self._rule)):
            return self._running[side][count - 1]
        return cast(count, self._rule.real)


def _is_weighted(kind: Any) -> bool:
    return kind.weight is not Alignment.weight
