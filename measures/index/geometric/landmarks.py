"""Landmarks, and the kernels that measure trajectories against them.

Points are float32 and near the origin. Landmarks are a row of x above a row of y, so that each
inner loop runs across them in SIMD lanes.
"""

from typing import cast

import numpy as np

from measures.compiling.jit import inline, kernel
from measures.trajectories import Floats, Ints

_DIAGONAL = np.float32(np.sqrt(0.5))
# float32, or the kernels would widen to float64.
_ZERO, _ONE, _TINY = (cast(float, np.float32(value)) for value in (0, 1, 1e-30))
_SAMPLED = 8192
_LLOYD_STEPS = 4


def choose_landmarks(points: Floats, count: int) -> Floats:
    """Half spread out by farthest-point sampling, half drawn towards the crowds by k-means."""
    spots = points[:: len(points) // _SAMPLED + 1].astype(np.float64) @ np.array([1, 1j])
    spread, gaps = [], np.abs(spots - spots.mean())
    for _ in range(count // 2):
        spread.append(spots[gaps.argmax()])
        gaps = np.minimum(gaps, np.abs(spots - spread[-1]))
    means = np.random.default_rng(0).choice(spots, count - len(spread))
    for _ in range(_LLOYD_STEPS):
        owner = np.abs(spots[:, None] - means).argmin(axis=1)
        sums = means.copy()  # counting the old mean once keeps an empty cluster in place
        np.add.at(sums, owner, spots)
        means = sums / (np.bincount(owner, minlength=len(means)) + 1)
    chosen = np.concatenate([spread, means])
    return np.array([chosen.real, chosen.imag], np.float32)


def projected(points: Floats) -> Floats:
    """Four rows: the points' positions along x, y and the two diagonals."""
    x, y = points.T
    return np.array([x, y, (x + y) * _DIAGONAL, (x - y) * _DIAGONAL])


def extents(projections: Floats, offsets: Ints) -> Floats:
    """For each trajectory, its least position along each axis and then its greatest."""
    ends = [end.reduceat(projections, offsets[:-1], axis=1) for end in (np.minimum, np.maximum)]
    return np.concatenate(ends).T


@inline
def _squared(x: float, y: float) -> float:
    return x * x + y * y


@kernel
def to_points(points: Floats, offsets: Ints, landmarks: Floats) -> Floats:
    """The distance from each landmark to each trajectory's nearest point."""
    xs, ys = landmarks[0], landmarks[1]
    nearest = np.empty((len(offsets) - 1, len(xs)), np.float32)
    for t in range(len(nearest)):
        row = nearest[t]
        row[:] = np.inf
        for i in range(offsets[t], offsets[t + 1]):
            x, y = points[i, 0], points[i, 1]
            for mark in range(len(xs)):
                row[mark] = min(row[mark], _squared(xs[mark] - x, ys[mark] - y))
        for mark in range(len(xs)):
            row[mark] = np.sqrt(row[mark])
    return nearest


@kernel
def to_polylines(points: Floats, offsets: Ints, landmarks: Floats) -> Floats:
    """The distance from each landmark to each trajectory's polyline."""
    xs, ys = landmarks[0], landmarks[1]
    nearest = np.empty((len(offsets) - 1, len(xs)), np.float32)
    for t in range(len(nearest)):
        row = nearest[t]
        row[:] = np.inf
        for i in range(offsets[t], offsets[t + 1]):
            x, y, following = points[i, 0], points[i, 1], min(i + 1, offsets[t + 1] - 1)
            step_x, step_y = points[following, 0] - x, points[following, 1] - y
            inverse = _ONE / max(_squared(step_x, step_y), _TINY)
            for mark in range(len(xs)):
                dx, dy = xs[mark] - x, ys[mark] - y
                share = min(max((dx * step_x + dy * step_y) * inverse, _ZERO), _ONE)
                row[mark] = min(row[mark], _squared(dx - share * step_x, dy - share * step_y))
        for mark in range(len(xs)):
            row[mark] = np.sqrt(row[mark])
    return nearest


@kernel
def summed(points: Floats, offsets: Ints, landmarks: Floats) -> Floats:
    """The distances from each landmark to each trajectory's points, added up in float64."""
    xs, ys = landmarks[0], landmarks[1]
    totals = np.zeros((len(offsets) - 1, len(xs)))
    for t in range(len(totals)):
        row = totals[t]
        for i in range(offsets[t], offsets[t + 1]):
            x, y = points[i, 0], points[i, 1]
            for mark in range(len(xs)):
                row[mark] += np.sqrt(_squared(xs[mark] - x, ys[mark] - y))
    return totals
