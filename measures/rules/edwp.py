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
from measures.tracing.arithmetic import most, select
from measures.tracing.simd import quick_sqrt
from measures.tracing.values import Number
from measures.trajectories import Floats


class Edge(NamedTuple):
    x: Number
    y: Number
    end_x: Number
    end_y: Number
    length: Number


class Cell(NamedTuple):
    """The cost so far and that of the last match, which began at two places that far `apart`."""

    cost: Number
    last: Number
    apart: Number
    a_x: Number
    a_y: Number
    b_x: Number
    b_y: Number

    def mirrored(self) -> "Cell":
        return self._replace(a_x=self.b_x, a_y=self.b_y, b_x=self.a_x, b_y=self.a_y)


class Edwp(Alignment):
    """A tie that rounding tips moves all later cuts, so this rounds just as traj-dist-rs does."""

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
        return Cell(cost, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0)

    def cell(self, a: Edge, b: Edge, diagonal: Cell, up: Cell, left: Cell) -> Cell:
        starts, ends = _distance(a, b), _distance(_end(a), _end(b))
        cost = diagonal.cost + self._match(starts + ends, a.length + b.length)
        matched = Cell(cost, cost - diagonal.cost, starts, a.x, a.y, b.x, b.y)
        along_a = self._extend(up, a, b, ends)
        along_b = self._extend(left.mirrored(), b, a, ends).mirrored()
        b_wins_tie = (along_b.cost == along_a.cost) & (self.m > self.n)
        extended = select((along_b.cost < along_a.cost) | b_wins_tie, along_b, along_a)
        return select(extended.cost < matched.cost, extended, matched)

    def _extend(self, before: Cell, a: Edge, b: Edge, ends: Number) -> Cell:
        """Edge `a` joins the last match, and takes over the part of it that lies beyond a cut."""
        p, q = Point(before.a_x, before.a_y), Point(before.b_x, before.b_y)
        cut = _project(a, q, _end(b))
        across = _distance(a, cut)
        shortened = self._match(before.apart + across, _distance(p, a) + _distance(q, cut))
        settled = before.cost - before.last + shortened
        cost = settled + self._match(across + ends, a.length + _distance(cut, _end(b)))
        return Cell(cost, cost - settled, across, a.x, a.y, *cut)

    def _match(self, distances: Number, lengths: Number) -> Number:
        return distances * (lengths / most(self.weights[0] + self.weights[1], TINY))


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
    return quick_sqrt(x * x + y * y, rounded=True)


RULE = Edwp


def reference(a: Floats, b: Floats) -> float:
    def edges(points: Floats) -> list[tuple[Floats, Floats]]:
        return list(pairwise(points[:, :2])) or [(points[0, :2], points[0, :2])]

    def match(p: Floats, p_end: Floats, q: Floats, q_end: Floats) -> float:
        covered = apart(p, p_end) + apart(q, q_end)
        return (apart(p, q) + apart(p_end, q_end)) * (covered / length if length else 0.0)

    def add(settled: float, p: Floats, p_end: Floats, q: Floats, q_end: Floats) -> Any:
        cost = settled + match(p, p_end, q, q_end)
        return cost, cost - settled, p, q

    def extend(cell: Any, start: Floats, end: Floats, other_end: Floats) -> Any:
        cost, last, p, q = cell
        cut = projection(start, q, other_end) if (q != other_end).any() else start
        return add(cost - last + match(p, start, q, cut), start, end, cut, other_end)

    def mirrored(cell: Any) -> Any:
        return cell[0], cell[1], cell[3], cell[2]

    length = sum(apart(*edge) for edge in edges(a) + edges(b))
    unreachable = (math.inf, 0.0, a[0, :2], b[0, :2])
    above = [(0.0, *unreachable[1:])] + [unreachable] * len(edges(b))
    for p, p_end in edges(a):
        row = [unreachable]
        for j, (q, q_end) in enumerate(edges(b)):
            moves = [
                extend(above[j + 1], p, p_end, q_end),
                mirrored(extend(mirrored(row[j]), q, q_end, p_end)),
            ]
            moves = [
                add(above[j][0], p, p_end, q, q_end),
                *(moves[::-1] if len(b) > len(a) else moves),
            ]
            row.append(min(moves, key=lambda move: move[0]))
        above = row
    return above[-1][0]
