"""Lower bounds for measures that add up distances: the way from points to the other's hull.

A trajectory is described by its ends, by the octagon around it, and by the mean and weight of each
of a few runs of its points. Write S(A, B) for the sum over A's runs of the weight times how far
the mean lies outside B's octagon, along the axis where that is farthest.

Lemma. With a weight of 1 for each point, S(A, B) is at most the sum of the distances from those
points to B's polyline. The polyline lies inside the octagon, so a point's excess along an axis is
at most its distance to the polyline. The largest excess is a convex function of the point, so its
value at a run's mean is at most its mean over the run (Jensen's inequality).
"""

from typing import cast

import numpy as np

from measures.compiling.jit import kernel
from measures.index.geometric.landmarks import extents, projected
from measures.index.geometric.ranges import apart, to_range
from measures.trajectories import Floats, Ints

_AXES, _RUNS = 4, 6
_ENDS = 0  # x and y of the first point, then of the last
_LEAST = _ENDS + 4
_GREATEST = _LEAST + _AXES
_MEANS = _GREATEST + _AXES
_WEIGHTS = _MEANS + _RUNS * _AXES
_END_WEIGHTS = _WEIGHTS + _RUNS
POSITIONS = slice(_WEIGHTS)  # the features that are coordinates
_ZERO = cast(float, np.float32(0))  # keeps the kernel in float32


def dtw(points: Floats, offsets: Ints) -> tuple[Floats, Floats]:
    """DTW >= |a_1 - b_1| + |a_n - b_m| + max(S(A, B), S(B, A)), with runs of inner points only.

    Proof. A warping path starts at the first points and ends at the last. Each inner point of A
    has a cell of its own on the path besides those two, which costs at least that point's distance
    to B; the lemma bounds their sum. The same holds for B. When the query has one point the two
    end cells can be the same one, so the last is given no weight.
    """
    end_weights = np.stack([np.ones(len(offsets) - 1), np.diff(offsets) > 1], axis=1)
    features = _describe(points, offsets, end_weights, skipped=1)
    return features, features


def mean_distance(points: Floats, offsets: Ints) -> tuple[Floats, Floats]:
    """OWD >= SSPD >= S(A, B) + S(B, A), where each of n points weighs 1 / 2n.

    Proof. SSPD is half the mean distance from A's points to B's polyline, plus the same from B;
    apply the lemma to each half. OWD measures to the points, which lie on the polyline.
    """
    features = _describe(points, offsets, np.zeros((len(offsets) - 1, 2)), skipped=0)
    features[:, _WEIGHTS:_END_WEIGHTS] /= 2 * np.diff(offsets)[:, None]
    return features, features


def _describe(points: Floats, offsets: Ints, end_weights: Floats, skipped: int) -> Floats:
    projections = projected(points)
    inner = np.maximum(np.diff(offsets) - 2 * skipped, 0)
    cuts = offsets[:-1, None] + skipped + inner[:, None] * np.arange(_RUNS + 1) // _RUNS
    totals = np.zeros((_AXES, len(points) + 1))
    np.cumsum(projections, axis=1, dtype=np.float64, out=totals[:, 1:])
    weights = np.diff(cuts)
    means = (np.diff(totals[:, cuts]) / np.maximum(weights, 1)).transpose(1, 2, 0)
    ends = points[offsets[:-1]], points[offsets[1:] - 1]
    columns = *ends, extents(projections, offsets), means.reshape(len(inner), -1), weights
    return np.hstack([*columns, end_weights], dtype=np.float32)


@kernel
def hull_gap(query: Floats, low: Floats, high: Floats, add_sides: bool, bounds: Floats) -> None:
    """The bound for each column of `low` and `high`, between which its features lie.

    `bounds` has three rows; the first gets the result and the others are scratch.
    """
    result, outward, inward = bounds[0], bounds[1], bounds[2]
    bounds[:] = 0
    for run in range(_RUNS):
        mean, weight = _MEANS + run * _AXES, _WEIGHTS + run
        for lane in range(len(result)):
            gap = _ZERO
            for axis in range(_AXES):
                at = query[mean + axis]
                gap = max(
                    gap, apart(at, at, low[_LEAST + axis, lane], high[_GREATEST + axis, lane])
                )
            outward[lane] += query[weight] * gap
        for lane in range(len(result)):
            gap = _ZERO
            for axis in range(_AXES):
                least, greatest = query[_LEAST + axis], query[_GREATEST + axis]
                gap = max(
                    gap, apart(least, greatest, low[mean + axis, lane], high[mean + axis, lane])
                )
            inward[lane] += low[weight, lane] * gap
    for end in range(2):
        for lane in range(len(result)):
            gap = to_range(query, low, high, _ENDS + 2 * end, lane)
            result[lane] += query[_END_WEIGHTS + end] * gap
    for lane in range(len(result)):
        there, back = outward[lane], inward[lane]
        result[lane] += there + back if add_sides else max(there, back)
