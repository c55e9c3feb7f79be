"""Bounds for CDDS and SAR: the time during which two trajectories' boxes are within `eps`.

A box is a row of start and end time, lowest x and y, and highest x and y. Each trajectory has one
as a whole, and one for each stretch of a few segments.
"""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from measures.compiling.jit import inline, kernel
from measures.index.matching.sources import Place, first_from, follows, frozen
from measures.index.pruning import Setup
from measures.index.workers import Workers, spans
from measures.trajectories import Floats, Ints, Trajectories, offsets_of

_START, _END, _LEFT, _BOTTOM, _RIGHT, _TOP = range(6)
_SEGMENTS = 6  # in a stretch
_QUERY_SEGMENTS = 3
_TRIPS_AT_ONCE = 4096
_ROUNDING = 2.0**-49  # several of float64's

Area = tuple[float, float, float, float]


class Encounters:
    listed_per_neighbour = 1000  # all the bounds are worked out in any case

    def __init__(self, setup: Setup, workers: Workers, stored: Mapping[str, Any] | None) -> None:
        given = setup.parameters
        self._reach = max(given["eps"], 1e-150) * (1 + 1e-9)  # a smaller one has no square
        self._step, self._pieces = given.get("step", 0.0), float(given.get("pieces", 0))
        self._offsets = frozen(setup.xs.offsets)
        arrays = stored or self._build(setup.xs, workers)
        self.arrays = {name: frozen(array) for name, array in arrays.items()}

    def _build(self, xs: Trajectories, workers: Workers) -> dict[str, NDArray[Any]]:
        """Group by duration, so that a few long trajectories do not widen the search for all."""
        starts = xs.points[xs.offsets[:-1], 2]
        durations = xs.points[xs.offsets[1:] - 1, 2] - starts
        exponents = np.frexp(durations)[1]
        order = np.lexsort((starts, exponents))
        groups = np.unique(exponents[order], return_index=True)[1]
        firsts = offsets_of(_stretch_count(xs.lengths[order], _SEGMENTS))
        wholes, stretches = np.empty((len(xs), 6)), np.empty((firsts[-1], 6))

        def describe(span: slice) -> None:
            trips = frozen(xs.points), self._offsets, order[span], firsts[span]
            _describe(*trips, _SEGMENTS, self._step, wholes[span], stretches)

        workers.map(describe, spans(len(xs), _TRIPS_AT_ONCE))
        return {
            "order": order,  # positions, by group and then by start
            "groups": np.append(groups, len(xs)),  # where each begins
            "longest": np.maximum.reduceat(durations[order], groups),
            "wholes": wholes,
            "firsts": firsts,  # of each trajectory's stretches
            "stretches": stretches,
        }

    def candidates(
        self, query: Floats, after: Place, limit: float, wanted: int, scratch: Ints
    ) -> tuple[Ints, Floats]:
        whole = np.empty((1, 6))
        stretches = np.empty((_stretch_count(len(query), _QUERY_SEGMENTS), 6))
        offsets, zero = frozen(np.array([0, len(query)])), np.zeros(1, np.int64)
        _describe(query, offsets, zero, zero, _QUERY_SEGMENTS, self._step, whole, stretches)
        own = self.arrays
        rows = _overlapping(
            whole, own["wholes"], own["groups"], own["longest"], self._reach, self._step
        )
        trips = own["order"], own["firsts"], own["stretches"]
        settings = self._reach, self._step, self._pieces
        return _bounds(frozen(stretches), rows, *trips, *settings, after, limit)


def _stretch_count(points: Any, segments: int) -> Any:
    return np.maximum((points + segments - 2) // segments, 1)


@inline
def _blur(start: float, end: float, step: float) -> float:
    """How far rounding can move a sample in time."""
    return _ROUNDING * max(abs(start), abs(end)) + 1e-300 * step


@inline
def _area(boxes: Floats, row: int) -> Area:
    return boxes[row, _LEFT], boxes[row, _BOTTOM], boxes[row, _RIGHT], boxes[row, _TOP]


@inline
def _union(a: Area, b: Area) -> Area:
    return min(a[0], b[0]), min(a[1], b[1]), max(a[2], b[2]), max(a[3], b[3])


@inline
def _near(a: Area, b: Area, reach: float) -> bool:
    x, y = max(a[0] - b[2], b[0] - a[2], 0.0), max(a[1] - b[3], b[1] - a[3], 0.0)
    return x * x + y * y <= reach * reach


@inline
def _write(boxes: Floats, row: int, start: float, end: float, area: Area) -> None:
    boxes[row, _START], boxes[row, _END] = start, end
    boxes[row, _LEFT], boxes[row, _BOTTOM], boxes[row, _RIGHT], boxes[row, _TOP] = area


@inline
def _swept(points: Floats, i: int, j: int, length: int, step: float) -> Area:
    """Where the kernels can place a trajectory between two points, with their rounding."""
    x0, y0, t0 = points[i, 0], points[i, 1], points[i, 2]
    x1, y1, t1 = points[j, 0], points[j, 1], points[j, 2]
    pad = _ROUNDING * (length + 8) * max(abs(x0), abs(y0), abs(x1), abs(y1))
    if t0 < t1:  # a sample that falls just outside the segment is extrapolated
        pad += (abs(x1 - x0) + abs(y1 - y0)) * _blur(t0, t1, step) / (t1 - t0)
    return min(x0, x1) - pad, min(y0, y1) - pad, max(x0, x1) + pad, max(y0, y1) + pad


@kernel
def _describe(
    points: Floats,
    offsets: Ints,
    trips: Ints,
    firsts: Ints,
    segments: int,
    step: float,
    wholes: Floats,
    stretches: Floats,
) -> None:
    nowhere = math.inf, math.inf, -math.inf, -math.inf
    for rank in range(len(trips)):
        first, last = offsets[trips[rank]], offsets[trips[rank] + 1] - 1
        row, whole = firsts[rank], nowhere
        for start in range(first, max(last, first + 1), segments):
            end, area = min(start + segments, last), nowhere
            for i in range(start, max(end, start + 1)):
                area = _union(area, _swept(points, i, min(i + 1, last), last - first, step))
            _write(stretches, row, points[start, 2], points[end, 2], area)
            row, whole = row + 1, _union(whole, area)
        _write(wholes, rank, points[first, 2], points[last, 2], whole)


@kernel
def _overlapping(
    query: Floats, wholes: Floats, groups: Ints, longest: Floats, reach: float, step: float
) -> Ints:
    """The rows of `wholes` that share time with the query's box and come near it."""
    blur, area = _blur(query[0, _START], query[0, _END], step), _area(query, 0)
    start, end = query[0, _START] - blur, query[0, _END] + blur
    rows, count = np.empty(len(wholes), np.int64), 0
    for group in range(len(longest)):
        earliest, stop = start - longest[group] * (1 + _ROUNDING), groups[group + 1]
        row = first_from(wholes[:, _START], groups[group], stop, earliest)
        while row < stop and wholes[row, _START] <= end:
            rows[count] = row
            count += (wholes[row, _END] >= start) & _near(area, _area(wholes, row), reach)
            row += 1
    return rows[:count]


@inline
def _close_seconds(a: Floats, b: Floats, reach: float) -> float:
    """No less than CDDS."""
    seconds, i, j = 0.0, 0, 0
    while i < len(a) and j < len(b):
        if _near(_area(a, i), _area(b, j), reach):
            seconds += max(min(a[i, _END], b[j, _END]) - max(a[i, _START], b[j, _START]), 0.0)
        a_ends = a[i, _END] <= b[j, _END]
        i, j = i + a_ends, j + (not a_ends)
    return seconds * (1 + _ROUNDING * _SEGMENTS * (len(a) + len(b)))


@inline
def _during(boxes: Floats, row: int, start: float, end: float) -> tuple[int, Area]:
    """The first stretch from `row` on that reaches into this time, and the area of all that do."""
    while row < len(boxes) - 1 and boxes[row, _END] < start:
        row += 1
    area, later = _area(boxes, row), row + 1
    while later < len(boxes) and boxes[later, _START] <= end:
        area, later = _union(area, _area(boxes, later)), later + 1
    return row, area


@inline
def _close_runs(a: Floats, b: Floats, reach: float, step: float, pieces: float) -> float:
    """No less than SAR, whose runs these are: a run's mean lies in the area that it covers."""
    start, end = max(a[0, _START], b[0, _START]), min(a[-1, _END], b[-1, _END])
    sample, blur = np.ceil(start / step), _blur(start, end, step)
    samples = max(np.floor(end / step) - sample + 1, 0.0)
    if not _near(
        _during(a, 0, start - blur, end + blur)[1], _during(b, 0, start - blur, end + blur)[1], reach
    ):
        return 0.0
    shortest = np.floor(samples / pieces)
    close, i, j = 0.0, 0, 0
    for run in range(int(min(pieces, samples))):
        count = shortest + (run < samples - shortest * pieces)
        start, end = sample * step - blur, (sample + count - 1) * step + blur
        i, area_a = _during(a, i, start, end)
        j, area_b = _during(b, j, start, end)
        close, sample = close + count * _near(area_a, area_b, reach), sample + count
    return close * step


@kernel
def _bounds(
    query: Floats,
    rows: Ints,
    order: Ints,
    firsts: Ints,
    stretches: Floats,
    reach: float,
    step: float,
    pieces: float,
    after: Place,
    limit: float,
) -> tuple[Ints, Floats]:
    ids, bounds, count = np.empty(len(rows), np.int64), np.empty(len(rows)), 0
    for row in rows:
        other = stretches[firsts[row] : firsts[row + 1]]
        if step:
            bound = -_close_runs(query, other, reach, step, pieces)
        else:
            bound = -_close_seconds(query, other, reach)
        if bound < 0 and bound <= limit and follows(bound, order[row], after):
            ids[count], bounds[count] = order[row], bound
            count += 1
    return ids[:count], bounds[:count]
