"""A lower bound for SPD, from the mean positions over equal shares of two trajectories.

Write A(t) for the trajectory interpolated by index, with t from 0 to 1, and N for the longer's
number of points. SPD adds up |A - B| at N even steps of t. Then

    SPD >= (|a_1 - b_1| + |a_n - b_m|) / 2 + (N - 1) M - K / 8

where M averages, over the shares, the distance between the means of A and B, and K adds up the
lengths of the shorter's second differences.

Proof. Let B be the shorter, and C the polyline through its N samples. |A - C| is convex between
samples, so by the trapezoid rule SPD is at least the first term plus N - 1 times the integral of
|A - C|. That of |A - B| is at least M. With h = 1 / (N - 1), a second difference of length s turns
B's velocity by s (m - 1) <= s / h, and C cuts that corner by at most h h / 8 times the turn, in
integral. So N - 1 times the integral of |B - C| is at most K / 8.
"""

from typing import cast

import numpy as np

from measures.compiling.jit import kernel
from measures.index.geometric.ranges import to_range
from measures.trajectories import Floats, Ints

_SHARES = 8
_STEPS = 4 + 2 * _SHARES  # before it come x and y of both ends, then of each mean
_CORNERS = _STEPS + 1
POSITIONS = slice(_STEPS)
_ZERO, _HALF, _SHARE = (cast(float, np.float32(value)) for value in (0, 0.5, 1 / _SHARES))


def spd(points: Floats, offsets: Ints) -> tuple[Floats, Floats]:
    features = _describe(points.astype(np.float64), offsets)
    return features, features


@kernel
def _describe(points: Floats, offsets: Ints) -> Floats:
    features = np.empty((len(offsets) - 1, _CORNERS + 1), np.float32)
    for t in range(len(features)):
        trip, row = points[offsets[t] : offsets[t + 1]], features[t]
        steps, corners = len(trip) - 1, 0.0
        for axis in range(2):
            row[axis], row[2 + axis] = trip[0, axis], trip[steps, axis]
            for share in range(_SHARES):
                start, stop = share * steps / _SHARES, (share + 1) * steps / _SHARES
                mean = 0.0 if steps else trip[0, axis]
                for i in range(int(start), int(np.ceil(stop))):
                    low, high = max(start - i, 0.0), min(stop - i, 1.0)
                    middle = trip[i, axis] + (low + high) / 2 * (trip[i + 1, axis] - trip[i, axis])
                    mean += middle * (high - low) / (stop - start)
                row[4 + 2 * share + axis] = mean
        for i in range(1, steps):
            x = trip[i - 1, 0] - 2 * trip[i, 0] + trip[i + 1, 0]
            y = trip[i - 1, 1] - 2 * trip[i, 1] + trip[i + 1, 1]
            corners += np.sqrt(x * x + y * y)
        row[_STEPS], row[_CORNERS] = steps, corners / 8
    return features


@kernel
def lockstep_gap(query: Floats, low: Floats, high: Floats, bounds: Floats) -> None:
    """The bound for each column of `low` and `high`, between which its features lie."""
    bounds[:] = 0
    for x in range(4, _STEPS, 2):
        for lane in range(len(bounds)):
            bounds[lane] += to_range(query, low, high, x, lane)
    steps = query[_STEPS]
    for lane in range(len(bounds)):
        ends = to_range(query, low, high, 0, lane) + to_range(query, low, high, 2, lane)
        corners = max(
            query[_CORNERS] if steps <= high[_STEPS, lane] else _ZERO,
            high[_CORNERS, lane] if low[_STEPS, lane] <= steps else _ZERO,
        )
        means = max(steps, low[_STEPS, lane]) * _SHARE * bounds[lane]
        bounds[lane] = _HALF * ends + max(means - corners, _ZERO)
