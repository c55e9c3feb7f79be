"""What a measure of each family supplies. The kernels of both devices supply the rest."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, ClassVar, Protocol

import numpy as np

from measures.rules.geometry import Fix, Point
from measures.rules.sphere import Spot, metres_of, spot
from measures.tracing.arithmetic import cast, like, sqrt
from measures.tracing.control import each, loop
from measures.tracing.memory import Records
from measures.tracing.values import Number


@dataclass(frozen=True)
class Scan:
    """A sum of independent terms, in ordinary numba code and always in float64."""

    terms: Callable[..., int]  # (a, b, settings): how many there are
    total: Callable[..., float]  # (a, b, settings, first, last): the sum of those in that range
    # If `total` does not serve the sphere: a traced function in its place, with a term for each
    # point of the longer. It takes (shorter, longer, first, last, lanes, scratch or None).
    total_on_sphere: Callable[..., Number] | None = None
    on_sphere: bool = False  # whether that is in use


class Track(Protocol):
    """A trajectory, or one in each SIMD lane, as a kernel holds it."""

    length: Number

    def fix(self, i: Number) -> Fix:
        """Point `i`, or the last one if there are too few."""

    def middle(self) -> Fix:
        """Point `length // 2`."""


class Rule:
    """The traced rules for one pair, or for one in each lane. See `measures.tracing`."""

    point_type: ClassVar[Any] = Point  # what `describe` returns
    point_type_on_sphere: ClassVar[Any] = Spot
    timed: ClassVar[bool] = False  # whether it reads `Fix.time`
    sums: ClassVar[bool] = False  # whether rounding errors add up along the trajectories
    favours_first: ClassVar[bool] = False  # whether two of one length may not be swapped
    on_sphere: ClassVar[bool] = False  # whether x and y are longitude and latitude

    def __init__(self, settings: Any, real: Any, a: Track, b: Track) -> None:
        self.settings, self.real = settings, real
        self.n, self.m = a.length, b.length
        # The origin depends on this pair alone, so float32 rounds alike in any company.
        self.origin = Fix(*((p + q) * 0.5 for p, q in zip(a.middle(), b.middle(), strict=True)))

    def place(self, fix: Fix) -> Any:
        """A point in the working precision. float32 would lose metres far from the origin."""
        if self.on_sphere:
            return spot(fix.x, fix.y)
        if self.real is np.float64:
            return Point(fix.x, fix.y)
        return Point(cast(fix.x - self.origin.x, self.real), cast(fix.y - self.origin.y, self.real))

    def metres(self, remoteness: Number) -> Number:
        return metres_of(remoteness) if self.on_sphere else sqrt(remoteness)

    def describe(self, here: Fix, following: Fix) -> Any:
        """All that the measure needs to know of a point, worked out once for the pair."""
        return self.place(here)

    def point(self, track: Track, i: Number) -> Any:
        return self.describe(track.fix(i), track.fix(i + 1))


class Alignment(Rule):
    """Dynamic programming over a grid with a row per point of `a` and a column per point of `b`."""

    cell_type: ClassVar[Any] = float  # or a named tuple whose first field is the cost
    rows_per_pass: ClassVar[int] = 4  # as many as fit in registers
    windowed: ClassVar[bool] = False  # whether cells far from the diagonal are forbidden
    weights: tuple[Number, Number]  # of `a` and `b`; kernels set it before asking for any cell

    def size(self, length: Number) -> Number:
        """The rows or columns for a trajectory of this length."""
        return length

    def weight(self, point: Any) -> Number:
        """A point's share in the weight of its trajectory."""
        return 1.0

    def border(self, so_far: Number, total: Number) -> Number:
        """The cost of leaving out a trajectory's first points, given their weight."""
        return math.inf

    def start(self, cost: Number) -> Any:
        """A border cell of that cost."""
        return cost

    def cell(self, a: Any, b: Any, diagonal: Any, up: Any, left: Any) -> Any:
        raise NotImplementedError

    def finish(self, cost: Number, weight_a: Number, weight_b: Number) -> Number:
        """The measure, from the last cell's cost. All three are float64."""
        return cost

    def border_cell(self, so_far: Number, total: Number) -> Any:
        return self.cell_of(like(total, self.border(so_far, total)))

    def cell_of(self, cost: Number) -> Any:
        return each(lambda field: like(cost, field), self.start(cost))

    def result(self, cell: Any) -> Number:
        cost = cell[0] if isinstance(cell, tuple) else cell
        return self.finish(*(cast(number, np.float64) for number in (cost, *self.weights)))


class Enumeration(Rule):
    """A summary of how near each point comes to the other trajectory, both ways."""

    # If only the largest term counts, a point can be dropped once it is known not to be that one.
    # `term` must then leave its argument as it is.
    largest_only: ClassVar[bool] = False
    no_gap: Any = math.inf  # of the type that `rough_gap` returns

    def squared_gap(self, point: Any, other: Any) -> Number:
        """The `remoteness` of a point of one trajectory from a part of the other."""
        raise NotImplementedError

    def rough_gap(self, point: Any, other: Any) -> Any:
        """A cheaper stand-in for that. Of a named tuple, the least of each field is kept."""
        return self.squared_gap(point, other)

    def settled(self, rough: Any) -> Number:
        """The smallest squared gap, from the least of the rough ones."""
        return rough

    def exceeds(self, rough: Any, squared: Number) -> Number:
        """Whether that would be above `squared`. In doubt, yes."""
        return self.settled(rough) > squared

    def describe_all(self, track: Track, points: Records, count: Number) -> None:
        for i in loop(0, count):
            points[i] = self.point(track, i)

    def term(self, squared: Number) -> Number:
        """What a point contributes, in float64, given its smallest squared gap."""
        raise NotImplementedError

    def merge(self, a: Number, b: Number) -> Number:
        """Two terms, or merged terms, as one. Merging with 0 must change nothing."""
        raise NotImplementedError

    def finish(self, from_a: Number, from_b: Number) -> Number:
        raise NotImplementedError
