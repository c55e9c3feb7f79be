"""What one GPU thread does between barriers. These are traced, from the rules that the CPU uses.

Each class is built from a pair, as the schemes pack it, and lays out that pair's work memory.
"""

from typing import Any

from measures.rules.base import Alignment, Enumeration
from measures.rules.tracks import Span
from measures.tracing.arithmetic import least, zero
from measures.tracing.memory import Records, field_count
from measures.tracing.values import Number


class Steps:
    def __init__(self, kind: Any, real: Any, pair: tuple[Any, ...]) -> None:
        xs, ys, settings, self.work, a, b = pair
        self.tracks = Span(xs, *a), Span(ys, *b)
        self.rule = kind(settings, real, *self.tracks)
        rows = Records(self.work, 0, self.rule.n, kind.point_type)
        self.points = rows, Records(self.work, rows.end, self.rule.m, kind.point_type)

    def describe_a(self, i: Number) -> None:
        self.points[0][i] = self.rule.point(self.tracks[0], i)

    def describe_b(self, j: Number) -> None:
        self.points[1][j] = self.rule.point(self.tracks[1], j)


class AlignmentSteps(Steps):
    """Row 0 and column 0 are the borders. Diagonal d holds the cells (d - j, j), by column."""

    rule: Alignment

    def __init__(self, kind: Any, real: Any, pair: tuple[Any, ...]) -> None:
        super().__init__(kind, real, pair)
        self.totals = Records(self.work, self.points[1].end, 2, float)
        self.so_far = Records(self.work, self.totals.end, 2, float)
        self.stride = self.rule.m + 2  # with a spare cell at the end
        self.cells = Records(self.work, self.so_far.end, 3 * self.stride, kind.cell_type)

    def rows(self) -> Number:
        return self.rule.size(self.rule.n)

    def columns(self) -> Number:
        return self.rule.size(self.rule.m)

    def clear(self) -> None:
        for side in (0, 1):
            self.totals[side] = self.so_far[side] = zero(self.rule.real)
        self.cells[0] = self.rule.cell_of(zero(self.rule.real))

    def weigh(self, side: Number, i: Number) -> None:
        start = side * self.rule.n  # the points of b follow those of a
        self.totals[side] += self.rule.weight(self.points[0][start + i])

    def fill_borders(self, diagonal: Number) -> None:
        """Both border cells of a diagonal. Past the grid's edge, they are never read."""
        sizes = self.rows(), self.columns()
        for side, column in enumerate((0, least(diagonal, sizes[1] + 1))):
            self.so_far[side] += self.rule.weight(
                self.points[side][least(diagonal, sizes[side]) - 1]
            )
            border = self.rule.border_cell(self.so_far[side], self.totals[side])
            self.cells[self._at(diagonal, column)] = border

    def fill_cell(self, diagonal: Number, j: Number) -> None:
        a, b = self.points[0][diagonal - j - 1], self.points[1][j - 1]
        places = (diagonal - 2, j - 1), (diagonal - 1, j), (diagonal - 1, j - 1)
        self.rule.weights = self.totals[0], self.totals[1]
        neighbours = (self.cells[self._at(*place)] for place in places)
        self.cells[self._at(diagonal, j)] = self.rule.cell(a, b, *neighbours)

    def result(self) -> Number:
        last = self.cells[self._at(self.rows() + self.columns(), self.columns())]
        self.rule.weights = self.totals[0], self.totals[1]
        return self.rule.result(last)

    def _at(self, diagonal: Number, column: Number) -> Number:
        return diagonal % 3 * self.stride + column


class EnumerationSteps(Steps):
    """Points are numbered through both trajectories: those of `b` follow those of `a`."""

    rule: Enumeration

    def nearer(self, smallest: Number, point: Number, other: Number) -> Number:
        return least(smallest, self.rule.squared_gap(self.points[0][point], self.points[0][other]))

    def add(self, total: Number, smallest: Number) -> Number:
        return self.rule.merge(total, self.rule.term(smallest))

    def merge(self, a: Number, b: Number) -> Number:
        return self.rule.merge(a, b)

    def result(self, from_a: Number, from_b: Number) -> Number:
        return self.rule.finish(from_a, from_b)


def work_size(kind: Any, n: Any, m: Any) -> Any:
    """The numbers of work memory that the classes above lay out for such a pair."""
    points = field_count(kind.point_type) * (n + m)
    if issubclass(kind, Enumeration):
        return points
    return points + 4 + field_count(kind.cell_type) * 3 * (m + 2)
