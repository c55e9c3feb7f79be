"""Bounds for CDDS and SAR: the time during which two trajectories' boxes are within `eps`.

A box is a row of start and end time, lowest x and y, and highest x and y. Each stretch of a few
segments has one. Two stretches make a leg, and a timetable of all legs names the trajectories
whose stretches are worth comparing with the query's.
"""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from measures.compiling.jit import inline, kernel
from measures.index.matching.sources import Place, first_from, follows
from measures.index.pruning import Setup
from measures.index.stored import read_only
from measures.index.workers import Workers, spans
from measures.trajectories import Floats, Ints, Trajectories, offsets_of

_START, _END, _LEFT, _BOTTOM, _RIGHT, _TOP = range(6)
_SEGMENTS = 2  # in a stretch
_PARTS = 4  # of a run of SAR, for a closer look
_TRIPS_AT_ONCE = 4096
_ROUNDING = 2.0**-49  # several of float64's

Area = tuple[float, float, float, float]


class Encounters:
    listed_per_neighbour = 1000  # all the bounds are worked out in any case

    def __init__(self, setup: Setup, workers: Workers, stored: Mapping[str, Any] | None) -> None:
        given = setup.parameters
        self._reach = max(given["eps"], 1e-150) * (1 + 1e-9)  # a smaller one has no square
        self._step, self._pieces = given.get("step", 0.0), float(given.get("pieces", 0))
        self._offsets = read_only(setup.xs.offsets)
        arrays = stored or self._build(setup.xs, workers)
        self.arrays = {name: read_only(array) for name, array in arrays.items()}

    def _build(self, xs: Trajectories, workers: Workers) -> dict[str, NDArray[Any]]:
        counts = _stretch_count(xs.lengths)
        firsts, first_legs = offsets_of(counts), offsets_of((counts + 1) // 2)
        stretches, legs = np.empty((firsts[-1], 6)), np.empty((first_legs[-1], 6))

        def describe(span: slice) -> None:
            ends = slice(span.start, span.stop + 1)
            _stretch(read_only(xs.points), self._offsets[ends], firsts[ends], self._step, stretches)
            _pair_up(
                stretches, firsts[ends], self._step, self._pieces, legs[first_legs[span.start] :]
            )

        workers.map(describe, spans(len(xs), _TRIPS_AT_ONCE))
        # Grouped by duration, so that a few long legs do not widen the search for all.
        durations = legs[:, _END] - legs[:, _START]
        exponents = np.frexp(durations)[1].astype(np.int16)
        order = legs[:, _START].argsort()
        workers.check()
        order = order[exponents[order].argsort(kind="stable")]
        groups = np.append(0, np.flatnonzero(np.diff(exponents[order])) + 1)
        return {
            "stretches": stretches,
            "firsts": firsts,  # of each trajectory's stretches
            "legs": legs.take(order, axis=0),  # by group and then by start
            "owners": np.repeat(np.arange(len(xs), dtype=np.uint32), np.diff(first_legs))[order],
            "groups": np.append(groups, len(legs)),  # where each begins
            "longest": np.maximum.reduceat(durations[order], groups),
        }

    def candidates(
        self, query: Floats, after: Place, limit: float, wanted: int, scratch: Ints
    ) -> tuple[Ints, Floats]:
        boxes = np.empty((_stretch_count(len(query)), 6))
        offsets, firsts = read_only(np.array([0, len(query)])), np.array([0, len(boxes)])
        _stretch(query, offsets, firsts, self._step, boxes)
        own, boxes = self.arrays, read_only(boxes)
        settings = self._reach, self._step, self._pieces
        timetable = own["legs"], own["owners"], own["groups"], own["longest"]
        met = _met(boxes, *timetable, *settings, scratch)
        return _bounds(boxes, *met, own["firsts"], own["stretches"], *settings, after, limit)


def _stretch_count(points: Any) -> Any:
    return np.maximum((points + _SEGMENTS - 2) // _SEGMENTS, 1)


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
def _run_time(boxes: Floats, pieces: float) -> float:
    """The longest that a run of SAR lasts with this trajectory. CDDS has no pieces."""
    return (boxes[-1, _END] - boxes[0, _START]) / pieces if pieces else 0.0


@kernel
def _stretch(points: Floats, offsets: Ints, firsts: Ints, step: float, stretches: Floats) -> None:
    for trip in range(len(offsets) - 1):
        first, last = offsets[trip], offsets[trip + 1] - 1
        for row in range(firsts[trip], firsts[trip + 1]):
            start = first + (row - firsts[trip]) * _SEGMENTS
            end = min(start + _SEGMENTS, last)
            area = _swept(points, start, min(start + 1, end), last - first, step)
            for i in range(start + 1, end):
                area = _union(area, _swept(points, i, i + 1, last - first, step))
            _write(stretches, row, points[start, 2], points[end, 2], area)


@kernel
def _pair_up(stretches: Floats, firsts: Ints, step: float, pieces: float, legs: Floats) -> None:
    """A leg's area also holds every run that starts during it."""
    leg = 0
    for trip in range(len(firsts) - 1):
        own = stretches[firsts[trip] : firsts[trip + 1]]
        blur, row = 4 * _blur(own[0, _START], own[-1, _END], step), 0
        for first in range(0, len(own), 2):
            second = min(first + 1, len(own) - 1)
            start, end = own[first, _START], own[second, _END]
            area = _union(_area(own, first), _area(own, second))
            if pieces:
                row, area = _during(own, row, start - blur, end + _run_time(own, pieces) + blur)
            _write(legs, leg, start, end, area)
            leg += 1


@kernel
def _met(
    query: Floats,
    legs: Floats,
    owners: Ints,
    groups: Ints,
    longest: Floats,
    reach: float,
    step: float,
    pieces: float,
    seen: Ints,
) -> tuple[Ints, Floats]:
    """Who has legs near to where the query is meanwhile, and when those start and end in all."""
    times = np.empty((len(seen), 2))
    met, count, starts = np.empty(len(seen), np.uint32), 0, legs[:, _START]
    begins, ends = query[0, _START], query[-1, _END]
    for group in range(len(longest)):
        blur = 4 * _blur(begins - longest[group], ends + longest[group], step)
        ahead, stop, i = longest[group] + _run_time(query, pieces) + 2 * blur, groups[group + 1], 0
        leg = first_from(starts, groups[group], stop, begins - longest[group] - blur)
        for stretch in range(len(query)):  # and the legs that start during it
            until = query[stretch, _END] + blur
            if leg == stop or starts[leg] > until:
                continue
            i, area = _during(query, i, query[stretch, _START] - blur, until + ahead)
            last = first_from(starts, leg, stop, np.nextafter(until, math.inf))
            for row in range(np.uint64(leg), np.uint64(last)):
                near = _near(area, _area(legs, row), reach) & (legs[row, _END] >= begins - blur)
                if near:
                    trip, start, end = owners[row], legs[row, _START], legs[row, _END]
                    if not seen[trip]:
                        met[count], times[count, _START], times[count, _END] = trip, start, end
                        count = seen[trip] = count + 1
                    at = seen[trip] - 1
                    times[at, _START] = min(times[at, _START], start)
                    times[at, _END] = max(times[at, _END], end)
            leg = last
    for trip in met[:count]:
        seen[trip] = 0
    return met[:count], times[:count]


@inline
def _close_seconds(a: Floats, b: Floats, since: float, until: float, reach: float) -> float:
    """No less than CDDS, if the two are close only between those times."""
    seconds, i, j = 0.0, 0, 0
    while i < len(a) and a[i, _END] <= since:
        i += 1
    while j < len(b) and b[j, _END] <= since:
        j += 1
    while i < len(a) and j < len(b) and b[j, _START] < until:
        if _near(_area(a, i), _area(b, j), reach):
            seconds += max(min(a[i, _END], b[j, _END]) - max(a[i, _START], b[j, _START]), 0.0)
        a_ends = a[i, _END] <= b[j, _END]
        i, j = i + a_ends, j + (not a_ends)
    return seconds * (1 + _ROUNDING * _SEGMENTS * (len(a) + len(b)))


@inline
def _mean_area(
    boxes: Floats, row: int, sample: float, count: float, step: float, blur: float
) -> Area:
    """Where the mean of these samples lies: in the mean of the areas of their parts."""
    left = bottom = right = top = 0.0
    stop, most = sample + count, np.ceil(count / _PARTS)
    while sample < stop:
        taken = min(most, stop - sample)
        row, area = _during(boxes, row, sample * step - blur, (sample + taken - 1) * step + blur)
        left, bottom = left + taken * area[0], bottom + taken * area[1]
        right, top = right + taken * area[2], top + taken * area[3]
        sample += taken
    return left / count, bottom / count, right / count, top / count


@inline
def _close_runs(
    a: Floats, b: Floats, since: float, until: float, reach: float, step: float, pieces: float
) -> float:
    """No less than SAR, if its close runs start between those times. These are its runs."""
    start, end = max(a[0, _START], b[0, _START]), min(a[-1, _END], b[-1, _END])
    sample, blur = np.ceil(start / step), _blur(start, end, step)
    samples = max(np.floor(end / step) - sample + 1, 0.0)
    shortest = np.floor(samples / pieces)
    close, i, j = 0.0, 0, 0
    for run in range(int(min(pieces, samples))):
        count = shortest + (run < samples - shortest * pieces)
        start, end = sample * step - blur, (sample + count - 1) * step + blur
        if start > until:
            break
        if start + 3 * blur >= since:
            i, area_a = _during(a, i, start, end)
            j, area_b = _during(b, j, start, end)
            if _near(area_a, area_b, reach):
                area_a = _mean_area(a, i, sample, count, step, blur)
                close += count * _near(area_a, _mean_area(b, j, sample, count, step, blur), reach)
        sample += count
    return close * step


@kernel
def _bounds(
    query: Floats,
    met: Ints,
    times: Floats,
    firsts: Ints,
    stretches: Floats,
    reach: float,
    step: float,
    pieces: float,
    after: Place,
    limit: float,
) -> tuple[Ints, Floats]:
    ids, bounds, count = np.empty(len(met), np.int64), np.empty(len(met)), 0
    for at in range(len(met)):
        trip, since, until = met[at], times[at, _START], times[at, _END]
        other = stretches[firsts[trip] : firsts[trip + 1]]
        if step:
            bound = -_close_runs(query, other, since, until, reach, step, pieces)
        else:
            bound = -_close_seconds(query, other, since, until, reach)
        if bound < 0 and bound <= limit and follows(bound, trip, after):
            ids[count], bounds[count] = trip, bound
            count += 1
    return ids[:count], bounds[:count]
