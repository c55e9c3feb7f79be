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
from measures.index.matching.bit_parallel import common_length, edit_count
from measures.index.matching.cells import cells_near, hash_points
from measures.index.matching.sources import Place, follows, frozen
from measures.index.pruning import Setup
from measures.index.workers import Workers, parts, spans
from measures.trajectories import Floats, Ints, Trajectories

_LCSS, _EDR, _EDR_FREE_BORDERS = range(3)
_POINTS_PER_BUCKET = 8
_POINTS_AT_ONCE = 1 << 20
_BINS = 64
_MOST_MASK_WORDS = 1 << 22  # a query that needs more has the first bound only
_WIDEST = 4  # cells; a query that must look further has no use for them
# In float32 the kernels measure from between the two middle points. A distance and a lag then err
# by less than these shares of how far the two trajectories stray from their middles.
_ROUNDING = np.array([2.0**-21, 2.0**-44])


class Grid:
    def __init__(self, setup: Setup, workers: Workers, stored: Mapping[str, Any] | None) -> None:
        self._timed = MEASURES[setup.measure].needs_time
        self._rule = _LCSS if setup.measure.endswith("lcss") else _EDR
        if setup.parameters.get("compat") == "traj-dist":
            self._rule = _EDR_FREE_BORDERS
        given = setup.parameters["eps"], setup.parameters.get("delta", 1.0)
        # The kernels raise a tiny threshold, and no two points are 1e20 apart.
        self._thresholds = np.clip(given, 1e-18, 1e20) * (1 + 2.0**-18)
        self._offsets = frozen(setup.xs.offsets)
        arrays = stored or self._build(setup.xs, workers)
        self.arrays = {name: frozen(array) for name, array in arrays.items()}

    def _build(self, xs: Trajectories, workers: Workers) -> dict[str, NDArray[Any]]:
        def errors_of(part: slice) -> Floats:
            return _strays(
                frozen(xs.points), self._offsets[part.start : part.stop + 1], self._timed
            )

        errors = np.concatenate(workers.map(errors_of, parts(xs))) * _ROUNDING
        # A few wild trajectories are always candidates, rather than widen the cells for all.
        slack = np.maximum(self._thresholds / 1024, 2 * np.quantile(errors, 0.99, axis=0))
        reach = self._thresholds + slack
        sides = reach * ((1, 1) if self._timed else (0.5, 0))
        hashes = np.empty(len(xs.points), np.uint32)
        pieces = spans(len(hashes), _POINTS_AT_ONCE)
        workers.map(lambda span: hash_points(frozen(xs.points[span]), *sides, hashes[span]), pieces)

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
        strays = _strays(query, frozen(np.array([0, len(query)])), self._timed)[0]
        (reach, lag), (side, period) = own["reach"] + strays * _ROUNDING, own["sides"]
        if reach > _WIDEST * side or (self._timed and lag > _WIDEST * period):
            near, wild = np.empty((0, 2), np.int64), frozen(np.arange(len(scratch)))
        else:
            near, wild = cells_near(query, side, period, reach, lag), own["wild"]
        table, cells, masks = _tabulate(near, len(query))
        touched = _count(cells, own["starts"], own["postings"], wild, scratch)
        if rule == _EDR_FREE_BORDERS:  # without any match, its value still depends on the lengths
            touched = np.arange(len(scratch))
        ranked = _by_count(rule, len(query), self._offsets, touched, scratch, limit)
        trips = self._offsets, own["hashes"]
        return _align(rule, len(query), *trips, table, cells, masks, *ranked, after, limit, wanted)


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


@inline
def _probe(table: Ints, cells: Ints, cell: int) -> int:
    """Where in the table that cell's slot is, or would go."""
    at = cell & (len(table) - 1)
    while table[at] != 0 and cells[table[at]] != cell:
        at = (at + 1) & (len(table) - 1)
    return at


@kernel
def _tabulate(near: Ints, length: int) -> tuple[Ints, Ints, Ints]:
    """A hash table of slots, and each slot's cell and mask of points. Slot 0 is any other cell."""
    size = 1
    while size < 4 * len(near):
        size *= 2
    table, cells, count = np.zeros(size, np.int32), np.zeros(len(near) + 1, np.int64), 1
    for row in range(len(near)):
        at = _probe(table, cells, near[row, 0])
        if table[at] == 0:
            table[at], cells[count] = count, near[row, 0]
            count += 1
    words = (length + 63) // 64
    masks = np.zeros((count, words if count * words <= _MOST_MASK_WORDS else 0), np.uint64)
    for row in range(len(near) if masks.shape[1] else 0):
        slot, point = table[_probe(table, cells, near[row, 0])], near[row, 1]
        masks[slot, point // 64] |= np.uint64(1) << np.uint64(point % 64)
    return table, cells[:count], masks


@kernel
def _count(cells: Ints, starts: Ints, postings: Ints, wild: Ints, counts: Ints) -> Ints:
    """Count each trajectory's points in those cells, and list who has any. The wild get -1."""
    touched, found = np.empty(len(counts) + 1, np.int64), 0
    for cell in cells[1:]:
        bucket = cell & (len(starts) - 2)
        for row in range(starts[bucket], starts[bucket + 1]):
            if postings[row, 0] == cell:
                trip = postings[row, 1]
                touched[found] = trip
                found += counts[trip] == 0
                counts[trip] += 1
    for trip in wild:
        touched[found] = trip
        found += counts[trip] == 0
        counts[trip] = -1
    return touched[:found]


@inline
def _value(rule: int, n: int, m: int, matches: int) -> float:
    """The least value with that many matches. It rounds as the kernels do, so that ties hold."""
    if rule == _LCSS:
        return 1 - matches / min(n, m)
    return ((max(n, m) if rule == _EDR else min(n, m)) - matches) / max(n, m)


@kernel
def _by_count(
    rule: int, n: int, offsets: Ints, touched: Ints, counts: Ints, limit: float
) -> tuple[Ints, Floats, Ints]:
    """First bounds, sorted into bins: positions (inverted if wild), bounds, each bin's start."""
    ids, bounds, kept = np.empty(len(touched), np.int64), np.empty(len(touched)), 0
    starts = np.zeros(_BINS + 2, np.int64)
    for trip in touched:
        m, count = offsets[trip + 1] - offsets[trip], counts[trip]
        bound = _value(rule, n, m, min(n, m if count < 0 else count))
        counts[trip] = 0
        if bound <= limit and bound < 1:
            ids[kept], bounds[kept] = ~trip if count < 0 else trip, bound
            starts[int(bound * _BINS) + 2] += 1
            kept += 1
    for group in range(_BINS):
        starts[group + 2] += starts[group + 1]
    sorted_ids, sorted_bounds = np.empty(kept, np.int64), np.empty(kept)
    for i in range(kept):
        group = int(bounds[i] * _BINS) + 1
        sorted_ids[starts[group]], sorted_bounds[starts[group]] = ids[i], bounds[i]
        starts[group] += 1
    return sorted_ids, sorted_bounds, starts


@kernel
def _align(
    rule: int,
    n: int,
    offsets: Ints,
    hashes: Ints,
    table: Ints,
    cells: Ints,
    masks: Ints,
    ids: Ints,
    bounds: Floats,
    starts: Ints,
    after: Place,
    limit: float,
    wanted: int,
) -> tuple[Ints, Floats]:
    """Tighten the bounds, bin by bin, until enough of them lie below all bins that are left."""
    slots, carries = np.empty(256, np.int32), np.empty(256, np.int64)
    in_bin, kept, settled, ceiling = np.zeros(_BINS, np.int64), 0, 0, 0.0
    for group in range(_BINS):
        for i in range(starts[group], starts[group + 1]):
            trip, bound = ids[i], bounds[i]
            if trip < 0:
                trip = ~trip
            elif masks.shape[1]:
                first, m = offsets[trip], offsets[trip + 1] - offsets[trip]
                if m > len(slots):
                    slots, carries = np.empty(2 * m, np.int32), np.empty(2 * m, np.int64)
                for j in range(m):
                    slots[j] = table[_probe(table, cells, hashes[first + j])]
                if rule == _LCSS:
                    bound = _value(rule, n, m, common_length(masks, slots[:m], carries))
                else:
                    bound = edit_count(masks, slots[:m], carries, n, int(rule == _EDR)) / max(n, m)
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
