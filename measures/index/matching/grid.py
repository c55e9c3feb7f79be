"""Bounds for EDR, LCSS and their timed forms, from an inverted index of cells.

A point can match only if its cell is near a point of the query. Counting such points gives a first
bound. For the most promising trajectories, aligning their cells with the query gives a second.
"""

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from measures.catalog import MEASURES
from measures.compiling.jit import inline, kernel
from measures.index.matching.bit_parallel import common_length, edit_count, slot_of
from measures.index.matching.cells import cells_near, hash_points
from measures.index.matching.sources import Place, first_from, follows
from measures.index.pruning import Setup
from measures.index.stored import read_only
from measures.index.workers import Workers, parts, spans
from measures.trajectories import Floats, Ints, Trajectories

_LCSS, _EDR, _EDR_FREE_BORDERS = range(3)
_POINTS_PER_BUCKET = 8
_POINTS_AT_ONCE = 1 << 20
_BINS = 64
_SLOTS_PER_CELL = 16
_MOST_MASK_WORDS = 1 << 22
_WIDEST = 4  # cells; a query that must look further has no use for them
# In float32 the kernels measure from between the two middle points. A distance and a lag then err
# by less than these shares of how far the two trajectories stray from their middles.
_ROUNDING = np.array([2.0**-21, 2.0**-44])


class Grid:
    listed_per_neighbour = 5

    def __init__(self, setup: Setup, workers: Workers, stored: Mapping[str, Any] | None) -> None:
        self._timed = MEASURES[setup.measure].needs_time
        self._rule = _LCSS if setup.measure.endswith("lcss") else _EDR
        if setup.parameters.get("compat") == "traj-dist":
            self._rule = _EDR_FREE_BORDERS
        given = setup.parameters["eps"], setup.parameters.get("delta", 1.0)
        # The kernels raise a tiny threshold, and no two points are 1e20 apart.
        self._thresholds = np.clip(given, 1e-18, 1e20) * (1 + 2.0**-18)
        self._offsets = read_only(setup.xs.offsets)
        arrays = stored or self._build(setup.xs, workers)
        self.arrays = {name: read_only(array) for name, array in arrays.items()}

    def _build(self, xs: Trajectories, workers: Workers) -> dict[str, NDArray[Any]]:
        def errors_of(part: slice) -> Floats:
            return _strays(
                read_only(xs.points), self._offsets[part.start : part.stop + 1], self._timed
            )

        errors = np.concatenate(workers.map(errors_of, parts(xs))) * _ROUNDING
        # A few wild trajectories are always candidates, rather than widen the cells for all.
        slack = np.maximum(self._thresholds / 1024, 2 * np.quantile(errors, 0.99, axis=0))
        reach = self._thresholds + slack
        side, period = sides = reach * ((1, 1) if self._timed else (0.5, 0))
        hashes = np.empty(len(xs.points), np.uint32)
        pieces = spans(len(hashes), _POINTS_AT_ONCE)
        workers.map(
            lambda span: hash_points(read_only(xs.points[span]), side, period, hashes[span]), pieces
        )

        buckets = 1 << (len(hashes) // _POINTS_PER_BUCKET).bit_length()
        starts, postings = np.zeros(buckets + 2, np.int64), np.empty((len(hashes), 2), np.uint32)
        for span in pieces:
            workers.check()
            _tally(hashes[span], starts[2:])
        np.cumsum(starts, out=starts)
        for part in parts(xs, _POINTS_AT_ONCE):
            workers.check()
            _post(hashes, self._offsets, part.start, part.stop, starts[1:-1], postings)
        return {
            "reach": reach,
            "sides": sides,
            "wild": np.flatnonzero((errors > slack).any(axis=1)),
            "hashes": hashes,  # of each point's cell
            "starts": starts[:-1],  # of each bucket's postings
            "postings": postings,  # a hash and a position for each point, by bucket
        }

    def candidates(
        self, query: Floats, after: Place, limit: float, wanted: int, scratch: Ints
    ) -> tuple[Ints, Floats]:
        own, rule = self.arrays, self._rule
        strays = _strays(query, read_only(np.array([0, len(query)])), self._timed)[0]
        (reach, lag), (side, period) = own["reach"] + strays * _ROUNDING, own["sides"]
        near: Ints
        if reach > _WIDEST * side or (self._timed and lag > _WIDEST * period):
            near, wild = np.empty((0, 2), np.int64), read_only(np.arange(len(scratch)))
        else:
            near, wild = cells_near(query, side, period, reach, lag), own["wild"]
        cells = np.unique(near[:, 0])
        _count(cells, own["starts"], own["postings"], scratch)
        scratch[wild] = len(query)
        ids, starts = _by_count(rule, len(query), self._offsets, scratch, limit)
        masks = _masks(near, len(cells), len(query))
        trips = self._offsets, own["hashes"], wild
        return _align(rule, len(query), *trips, masks, ids, starts, after, limit, wanted)


@kernel
def _strays(points: Floats, offsets: Ints, timed: bool) -> Floats:
    """At most how far each trajectory gets from its middle point, in space and in time."""
    strays = np.zeros((len(offsets) - 1, 2))
    for trip in range(len(strays)):
        middle = (offsets[trip] + offsets[trip + 1]) // 2
        for i in range(offsets[trip], offsets[trip + 1]):
            away = abs(points[i, 0] - points[middle, 0]) + abs(points[i, 1] - points[middle, 1])
            strays[trip, 0] = max(strays[trip, 0], away)
            if timed:
                strays[trip, 1] = max(strays[trip, 1], abs(points[i, 2] - points[middle, 2]))
    return strays


@kernel
def _tally(hashes: Ints, counts: Ints) -> None:
    for cell in hashes:
        counts[cell & (len(counts) - 1)] += 1


@kernel
def _post(hashes: Ints, offsets: Ints, first: int, last: int, free: Ints, postings: Ints) -> None:
    for trip in range(first, last):
        for i in range(offsets[trip], offsets[trip + 1]):
            bucket = hashes[i] & (len(free) - 1)
            postings[free[bucket], 0], postings[free[bucket], 1] = hashes[i], trip
            free[bucket] += 1


@kernel
def _count(cells: Ints, starts: Ints, postings: Ints, counts: Ints) -> None:
    """Count each trajectory's points in those cells."""
    for cell in cells:
        bucket = cell & (len(starts) - 2)
        for row in range(np.uint64(starts[bucket]), np.uint64(starts[bucket + 1])):
            counts[postings[row, 1]] += postings[row, 0] == cell


@kernel
def _masks(near: Ints, cells: int, length: int) -> Ints:
    """Cells that share a slot share their matches."""
    words, slots = (length + 63) // 64, 1
    while slots < _SLOTS_PER_CELL * cells and 2 * slots * words <= _MOST_MASK_WORDS:
        slots *= 2
    masks = np.zeros((words, slots), np.uint64)
    for row in range(len(near)):
        cell, point = near[row, 0], near[row, 1]
        masks[point // 64, slot_of(cell, masks)] |= np.uint64(1) << np.uint64(point % 64)
    return masks


@inline
def _value(rule: int, n: int, m: int, matches: int) -> float:
    """The least value with that many matches. It rounds as the kernels do, so that ties hold."""
    if rule == _LCSS:
        return 1 - matches / min(n, m)
    return ((max(n, m) if rule == _EDR else min(n, m)) - matches) / max(n, m)


@kernel
def _by_count(rule: int, n: int, offsets: Ints, counts: Ints, limit: float) -> tuple[Ints, Ints]:
    """Positions sorted into bins by their first bound, and each bin's start. Clears `counts`."""
    touched, found = np.empty(len(counts), np.uint32), 0
    for trip in range(len(counts)):
        touched[found] = trip
        # With free borders the value depends on the lengths even if nothing matches.
        found += (counts[trip] > 0) | (rule == _EDR_FREE_BORDERS)
    bins, starts = np.empty(found, np.uint8), np.zeros(_BINS + 3, np.int64)
    for i in range(found):
        trip = touched[i]
        m = offsets[1:][trip] - offsets[trip]
        bound = _value(rule, n, m, min(n, m, counts[trip]))
        counts[trip] = 0
        bins[i] = int(bound * _BINS) if bound <= limit else _BINS
        starts[bins[i] + 2] += 1
    for group in range(_BINS + 1):
        starts[group + 2] += starts[group + 1]
    ids = np.empty(found, np.uint32)
    for i in range(found):
        ids[starts[bins[i] + 1]] = touched[i]
        starts[bins[i] + 1] += 1
    return ids, starts


@inline
def _is_among(item: int, ordered: Ints) -> bool:
    at = first_from(ordered, 0, len(ordered), item)
    return at < len(ordered) and ordered[at] == item


@kernel
def _align(
    rule: int,
    n: int,
    offsets: Ints,
    hashes: Ints,
    wild: Ints,
    masks: Ints,
    ranked: Ints,
    starts: Ints,
    after: Place,
    limit: float,
    wanted: int,
) -> tuple[Ints, Floats]:
    """Second bounds, bin by bin, until enough of them lie below all the bins that are left."""
    ids, bounds = np.empty(starts[_BINS], np.int64), np.empty(starts[_BINS])
    carries, in_bin = np.empty(256, np.int64), np.zeros(_BINS, np.int64)
    kept, settled, ceiling = 0, 0, 0.0
    for group in range(_BINS):
        for i in range(starts[group], starts[group + 1]):
            trip = int(ranked[i])
            cells = hashes[offsets[trip] : offsets[trip + 1]]
            m = len(cells)
            if m > len(carries):
                carries = np.empty(2 * m, np.int64)
            if _is_among(trip, wild):
                bound = _value(rule, n, m, min(n, m))
            elif rule == _LCSS:
                bound = _value(rule, n, m, common_length(masks, cells, carries))
            else:
                bound = edit_count(masks, cells, carries, n, int(rule == _EDR)) / max(n, m)
            bound = max(bound, group / _BINS)  # shared slots can make it the weaker of the two
            if bound <= limit and bound < 1 and follows(bound, trip, after):
                ids[kept], bounds[kept] = trip, bound
                in_bin[int(bound * _BINS)] += 1
                kept += 1
        settled, ceiling = settled + in_bin[group], (group + 1) / _BINS
        if settled >= wanted:
            break
    count = 0
    for i in range(kept):
        ids[count], bounds[count] = ids[i], bounds[i]
        count += bounds[i] < ceiling
    return ids[:count], bounds[:count]
