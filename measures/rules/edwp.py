"""Edit distance with projections (Ranu, Deepak, Telang, Deshpande and Raghavan, ICDE 2015).

The grid pairs the edges of `a` with those of `b`. Matching p-p' with q-q' costs

    (|p - q| + |p' - q'|) (|p - p'| + |q - q'|) / (length of a + length of b)

and a cell remembers where its last match began. It takes the cheapest of three moves: match the
two edges after the diagonal cell; or extend the cell above by the edge of `a`, cutting the last
matched piece of `b` where that edge's start projects on it; or the same from the left. Ties go to
the diagonal, then to advancing the trajectory with more points, then `a`.

A single point counts as one edge of no length, and two trajectories of no length are 0 apart.

>>> import measures
>>> measures.distance([(0, 0), (4, 0), (8, 0)], [(0, 3), (8, 3)], "edwp")
6.0
"""

import math
from itertools import pairwise
from typing import Any, NamedTuple

from measures.rules.base import Alignment
from measures.rules.geometry import TINY, Fix, Point
from measures.rules.plain import apart, projection
from measures.tracing.arithmetic import most, select, sqrt
from measures.tracing.values import Number
from measures.trajectories import Floats


class Edge(NamedTuple):
    x: Number
    y: Number
    end_x: Number
    end_y: Number
    length: Number


class Cell(NamedTuple):
    """The cost so far and that of the last match, which began at (a_x, a_y) and (b_x, b_y)."""

    cost: Number
    last: Number
    a_x: Number
    a_y: Number
    b_x: Number
    b_y: Number


class Edwp(Alignment):
    point_type = Edge
    cell_type = Cell
    rows_per_pass = 1

    def size(self, length: Number) -> Number:
        return most(length - 1, 1)

    def describe(self, here: Fix, following: Fix) -> Edge:
        start, end = self.place(here), self.place(following)
        return Edge(*start, *end, _distance(start, end))

    def weight(self, point: Edge) -> Number:
        return point.length

    def start(self, cost: Number) -> Cell:
        return Cell(cost, 0.0, 0.0, 0.0, 0.0, 0.0)

    def cell(self, a: Edge, b: Edge, diagonal: Cell, up: Cell, left: Cell) -> Cell:
        ends = _distance(_end(a), _end(b))
        last = (_distance(a, b) + ends) * (a.length + b.length)
        matched = Cell(diagonal.cost + last, last, a.x, a.y, b.x, b.y)

        cost, last, cut = _extend(up, Point(up.a_x, up.a_y), Point(up.b_x, up.b_y), a, b, ends)
        along_a = Cell(cost, last, a.x, a.y, *cut)
        cost, last, cut = _extend(
            left, Point(left.b_x, left.b_y), Point(left.a_x, left.a_y), b, a, ends
        )
        along_b = Cell(cost, last, *cut, b.x, b.y)

        b_wins_tie = (along_b.cost == along_a.cost) & (self.m > self.n)
        extended = select((along_b.cost < along_a.cost) | b_wins_tie, along_b, along_a)
        return select(extended.cost < matched.cost, extended, matched)

    def finish(self, cost: Number, weight_a: Number, weight_b: Number) -> Number:
        return cost / most(weight_a + weight_b, TINY)


def _extend(
    before: Cell, p: Point, q: Point, edge: Edge, other: Edge, ends: Number
) -> tuple[Number, Number, Point]:
    """The cost, its last part and the cut, when `edge` joins a match that began at p and q."""
    cut = _project(edge, q, _end(other))
    across = _distance(edge, cut)
    shortened = (_distance(p, q) + across) * (_distance(p, edge) + _distance(q, cut))
    last = (across + ends) * (edge.length + _distance(cut, _end(other)))
    return before.cost - before.last + shortened + last, last, cut


def _project(point: Edge, start: Point, end: Point) -> Point:
    x, y = end.x - start.x, end.y - start.y
    squared = x * x + y * y
    share = ((point.x - start.x) * x + (point.y - start.y) * y) / most(squared, TINY)
    inside = Point(start.x + share * x, start.y + share * y)
    return select(
        squared == 0,
        Point(point.x, point.y),
        select(share <= 0, start, select(share >= 1, end, inside)),
    )


def _end(edge: Edge) -> Point:
    return Point(edge.end_x, edge.end_y)


def _distance(a: Any, b: Any) -> Number:
    x, y = a.x - b.x, a.y - b.y
    return sqrt(x * x + y * y)


RULE = Edwp


def reference(a: Floats, b: Floats) -> float:
    def edges(points: Floats) -> list[tuple[Floats, Floats]]:
        return list(pairwise(points[:, :2])) or [(points[0, :2], points[0, :2])]

    def match(p: Floats, p_end: Floats, q: Floats, q_end: Floats) -> float:
        return (apart(p, q) + apart(p_end, q_end)) * (apart(p, p_end) + apart(q, q_end))

    def extend(cell: Any, start: Floats, end: Floats, other_end: Floats) -> Any:
        cost, last, p, q = cell
        cut = projection(start, q, other_end) if (q != other_end).any() else start
        new = match(start, end, cut, other_end)
        return cost - last + match(p, start, q, cut) + new, new, start, cut

    def mirrored(cell: Any) -> Any:
        return cell[0], cell[1], cell[3], cell[2]

    unreachable = (math.inf, 0.0, a[0, :2], b[0, :2])
    above = [(0.0, *unreachable[1:])] + [unreachable] * len(edges(b))
    for p, p_end in edges(a):
        row = [unreachable]
        for j, (q, q_end) in enumerate(edges(b)):
            both = match(p, p_end, q, q_end)
            moves = [
                extend(above[j + 1], p, p_end, q_end),
                mirrored(extend(mirrored(row[j]), q, q_end, p_end)),
            ]
            moves = [(above[j][0] + both, both, p, q), *(moves[::-1] if len(b) > len(a) else moves)]
            row.append(min(moves, key=lambda move: move[0]))
        above = row
    length = sum(apart(*edge) for edge in edges(a) + edges(b))
    return above[-1][0] / length if length else 0.0
