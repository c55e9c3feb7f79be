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

from measures.rules.base import Alignment, Track
from measures.rules.geometry import TINY, Fix, Point
from measures.rules.plain import apart, projection
from measures.tracing.arithmetic import most, select
from measures.tracing.simd import over_constant, quick_sqrt
from measures.tracing.values import Number
from measures.trajectories import Floats


class Edge(NamedTuple):
    x: Number
    y: Number
    end_x: Number
    end_y: Number
    length: Number


class Place(NamedTuple):
    """A place on an edge, and the `rest` of the way to that edge's end."""

    x: Number
    y: Number
    rest: Number


class Cell(NamedTuple):
    """The cost so far, and what of it was `settled` before the last match.

    That match began at a `Place` on each side, so far `apart`, and its `ends` are so far apart.
    """

    cost: Number
    settled: Number
    apart: Number
    ends: Number
    a_x: Number
    a_y: Number
    a_rest: Number
    b_x: Number
    b_y: Number
    b_rest: Number

    @property
    def places(self) -> tuple[Place, Place]:
        return Place(*self[4:7]), Place(*self[7:])


class Move(NamedTuple):
    cost: Number
    settled: Number
    apart: Number


class Edwp(Alignment):
    """A tie that rounding tips moves all later cuts, so this rounds just as traj-dist-rs does.

    Roots are most of the work, so cells pass on those that their neighbours need again.
    """

    point_type = Edge
    cell_type = Cell
    rows_per_pass = 1
    favours_first = True

    def __init__(self, settings: Any, real: Any, a: Track, b: Track) -> None:
        super().__init__(settings, real, a, b)
        self._firsts = _distance(self.place(a.fix(0)), self.place(b.fix(0)))

    def size(self, length: Number) -> Number:
        return most(length - 1, 1)

    def describe(self, here: Fix, following: Fix) -> Edge:
        start: Point = self.place(here)
        end: Point = self.place(following)
        return Edge(*start, *end, _distance(start, end))

    def weight(self, point: Edge) -> Number:
        return point.length

    def start(self, cost: Number) -> Cell:
        # Of all border cells only the corner has a finite cost, so only its `ends` count.
        return Cell(cost, cost, 0.0, self._firsts, *[0.0] * 6)

    def cell(self, a: Edge, b: Edge, diagonal: Cell, up: Cell, left: Cell) -> Cell:
        along_b, cut_a = self._extend(
            left, *left.places[::-1], b, a, ends := _distance(_end(a), _end(b))
        )
        along_a, cut_b = self._extend(up, *up.places, a, b, ends)
        cost = diagonal.cost + self._match(diagonal.ends + ends, a.length + b.length)
        b_first = (along_b.cost < along_a.cost) | (
            (along_b.cost == along_a.cost) & (self.m > self.n)
        )
        extended = select(b_first, along_b, along_a)
        extends = extended.cost < cost
        move = select(extends, extended, Move(cost, diagonal.cost, diagonal.ends))
        return Cell(
            move.cost,
            move.cost - (move.cost - move.settled),
            move.apart,
            ends,
            *select(extends & b_first, cut_a, Place(a.x, a.y, a.length)),
            *select(extends & ~b_first, cut_b, Place(b.x, b.y, b.length)),
        )

    def finish(self, cost: Number, weight_a: Number, weight_b: Number) -> Number:
        return select(weight_a + weight_b > 0, cost, 0.0)

    def _extend(
        self, before: Cell, p: Place, q: Place, a: Edge, b: Edge, ends: Number
    ) -> tuple[Move, Place]:
        """Edge `a` joins the match that began at `p` and `q`, and takes what lies beyond a cut."""
        cut = _project(a, q, _end(b))
        rest, kept, across = _distance(cut, _end(b)), _distance(q, cut), _distance(a, cut)
        settled = before.settled + self._match(before.apart + across, p.rest + kept)
        cost = settled + self._match(across + ends, a.length + rest)
        return Move(cost, settled, across), Place(*cut, rest)

    def _match(self, distances: Number, lengths: Number) -> Number:
        return distances * over_constant(lengths, most(self.weights[0] + self.weights[1], TINY))


def _project(point: Edge, start: Place, end: Point) -> Point:
    x, y = end.x - start.x, end.y - start.y
    squared, along = x * x + y * y, (point.x - start.x) * x + (point.y - start.y) * y
    share = most(along, 0.0) / most(squared, TINY)
    inside = Point(start.x + share * x, start.y + share * y)
    return select(along >= squared, select(squared == 0, Point(point.x, point.y), end), inside)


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
