"""A trip's best stretch by a dynamic programme that may start and end at any of its points."""

import math
from typing import Any

import numpy as np

from measures.compiling.jit import inline, kernel
from measures.cpu.layout import DONE, STOP
from measures.paths.costs import DTW, EDR, ERP, FRECHET, LCSS, SKIP, TIME, Costs, Limits
from measures.paths.sweep import arc, is_match, new_scratch, squared_gap, sweep
from measures.trajectories import Floats, Ints

Stretch = tuple[float, int, int]  # a value, the start and the stop


@inline
def _length(costs: Costs, squared_chord: float) -> float:
    return arc(math.sqrt(squared_chord)) if costs.on_sphere else math.sqrt(squared_chord)


@inline
def _cheapest_end(row: Floats, m: int, rebate: float) -> Stretch:
    stop = 1
    for j in range(2, m + 1):
        if row[0, j] - rebate * j < row[0, stop] - rebate * stop:
            stop = j
    start = max(int(row[1, stop]), 0)
    return max(row[0, stop] - rebate * start, 0.0), start, stop


@inline
def _best_point(costs: Costs, a: Floats, b: Floats, limits: Limits, pulse: Ints) -> Stretch:
    """If ERP does best to match nothing, each point of a stretch adds to it, so one is best."""
    least, start = math.inf, 0
    for j in range(b.shape[1]):
        if pulse[STOP]:
            break
        for i in range(a.shape[1]):
            extra = _length(costs, squared_gap(a, i, b, j)) - a[SKIP, i]
            if extra < least:
                least, start = extra, j
    return float(limits.border[-1]) + least, start, start + 1


@inline
def _longest_matched(costs: Costs, a: Floats, b: Floats, pulse: Ints) -> Stretch:
    """LCSS is 0 for any stretch whose points all match in order, even for one of a single point."""
    n, m, longest, best = a.shape[1], b.shape[1], 0, 0
    for start in range(m):
        if pulse[STOP]:
            break
        stop = start
        for i in range(n):
            if stop < m and is_match(costs, a, i, b, stop):
                stop += 1
        if stop - start > longest:
            longest, best = stop - start, start
        pulse[DONE] += n
    return 0.0 if longest else 1.0, best, best + max(longest, 1)


@kernel
def best_stretches(
    costs: Costs,
    normalise: bool,
    query: Floats,
    limits: Limits,
    points: Floats,
    spans: Ints,
    pulse: Ints,
) -> Floats:
    """A row of value, start and stop for each trip, which is a span of the described `points`.

    A value that is divided by the stretch's length is minimised by Dinkelbach's method: each point
    taken earns the best ratio so far as a rebate, until that brings no better one.
    """
    found, work, n = np.empty((len(spans), 3)), new_scratch(), query.shape[1]
    origin: Any = np.int64(0)  # not a literal, for which numba would compile `sweep` again
    for trip in range(len(spans)):
        m = spans[trip, 1] - spans[trip, 0]
        b, row = np.empty((SKIP + 1, m)), np.empty((2, m + 1))
        for field in range(SKIP + 1):
            for j in range(m):
                b[field, j] = points[field, spans[trip, 0] + j]
        best, rebate = (math.inf, 0, 1), 0.0
        if costs.kind == LCSS:
            best = _longest_matched(costs, query, b, pulse)
        while costs.kind != LCSS:
            for j in range(m + 1):
                row[0, j], row[1, j] = rebate * j, j
            sweep(costs, query, b, limits, (origin, n, origin, m), row, work, pulse)
            if pulse[STOP]:
                return found
            value, start, stop = _cheapest_end(row, m, rebate)
            if costs.kind == FRECHET:
                value = _length(costs, value)
            elif costs.kind == ERP and start == stop:
                value, start, stop = _best_point(costs, query, b, limits, pulse)
            elif costs.kind == EDR:  # a whole number of edits; the first pass is best over n
                value = np.rint(value) / max(n, stop - start)
            elif normalise:
                value /= n + stop - start
            if not value < best[0]:
                break
            best, rebate = (value, start, stop), value
            if not (value > 0 and (normalise or (costs.kind == EDR and m > n))):
                break
        found[trip, 0], found[trip, 1], found[trip, 2] = best
    return found


@kernel
def lower_bounds(
    costs: Costs, normalise: bool, query: Floats, boxes: Floats, lengths: Ints, pulse: Ints
) -> Floats:
    """No stretch of a trip is nearer to a point than the trip's box, lows over highs, is."""
    bounds, n = np.zeros(len(boxes)), query.shape[1]
    for trip in range(len(boxes)):
        if pulse[STOP]:
            break
        total = 0.0
        for i in range(n):
            squared = lag = 0.0
            for axis in range(TIME + 1):
                at = query[axis, i]
                lag = max(boxes[trip, 0, axis] - at, at - boxes[trip, 1, axis], 0.0)
                squared += lag * lag if axis < TIME else 0.0
            if costs.kind == DTW:
                total += math.sqrt(squared)
            elif costs.kind == FRECHET:
                total = max(total, math.sqrt(squared))
            elif costs.kind == ERP:
                total += min(math.sqrt(squared), query[SKIP, i])
            else:
                total += squared > costs.reach * (1 + 1e-9) or lag >= costs.delta
        if costs.kind >= EDR:
            total = total / n if costs.kind == EDR or total == n else 0.0
        bounds[trip] = total / (n + lengths[trip]) if normalise else total
    return bounds
