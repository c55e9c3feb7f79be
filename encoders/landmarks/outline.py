"""What the network sees of a trajectory: a fixed number of values, whatever its length."""

import numpy as np

from measures.index.geometric.landmarks import summed, to_points
from measures.trajectories import Floats, Ints

_STOPS = 24
ROUTE = slice(2 * _STOPS, 4 * _STOPS)  # where an outline has its second resampling: x, then y
_SUMMED_STEP = 3  # sums vary smoothly from place to place, so every third landmark will do
_LEGS = 8
_TOUCHING = 0.02  # of a spread; keeps roots and logarithms from magnifying GPS noise
_TIME_SCALES = 10  # each twice the last


def outline(points: Floats, offsets: Ints, landmarks: Floats, usual_length: float) -> Floats:
    """Two resamplings, the number of points, and nearest and summed distances from landmarks.

    One resampling is even in the index, as ERP aligns. The other spaces its stops by the root of
    each step's length, which plays down waiting, as DTW does.
    """
    lengths, points64 = np.diff(offsets), points.astype(np.float64)
    steps = np.diff(points64, axis=0, prepend=0)
    roots = np.sqrt(np.sqrt(steps[:, 0] ** 2 + steps[:, 1] ** 2)) + 1e-3
    resampled = [_stops(points64, offsets, spacing) for spacing in (np.ones(len(points)), roots)]
    size = lengths[:, None] / usual_length
    nearest = to_points(points, offsets, landmarks)
    sums = (
        summed(points, offsets, np.ascontiguousarray(landmarks[:, ::_SUMMED_STEP])) / usual_length
    )
    sums -= sums.mean(axis=1, keepdims=True)  # their common part only repeats the size
    return np.hstack([*resampled, 3 * np.log(size), 3 * size, nearest, sums], dtype=np.float32)


def paced_outline(points: Floats, offsets: Ints, landmarks: Floats, usual_length: float) -> Floats:
    """An outline that keeps where a trajectory goes apart from how densely it was sampled.

    Sums become means, lest the longest trajectories drown the rest. It adds a resampling that is
    even in distance, the number of points on each leg of that, and the distance travelled.
    """
    plain = outline(points, offsets, landmarks, usual_length)
    kept, size, nearest, _ = np.split(plain, np.cumsum([4 * _STOPS + 1, 1, landmarks.shape[1]]), 1)
    some = np.ascontiguousarray(landmarks[:, ::_SUMMED_STEP])
    means = summed(points, offsets, some) / np.diff(offsets)[:, None]
    points64 = points.astype(np.float64)
    steps = np.diff(points64, axis=0, prepend=0)
    spacing = np.sqrt(steps[:, 0] ** 2 + steps[:, 1] ** 2) + 1e-5
    route = _stops(points64, offsets, spacing)
    clock, moments = _moments(offsets, spacing, _LEGS + 1)
    paces = np.log1p(np.diff(np.interp(moments, clock, np.arange(len(points)))))
    travelled = np.log(moments[:, -1:] - moments[:, :1] + _TOUCHING)
    roots = np.sqrt(3 * size), 2 * np.sqrt(nearest + _TOUCHING)
    return np.hstack([kept, *roots, means, route, paces, travelled], dtype=np.float32)


def timing(starts: Floats, ends: Floats, duration: float) -> Floats:
    """When trajectories happen, on clocks whose periods start at twice a typical duration."""
    periods = duration * 2.0 ** np.arange(1, _TIME_SCALES + 1)
    angles = 2 * np.pi * ((starts + ends)[:, None] / 2 % periods) / periods
    lasting = 3 * np.log1p(np.abs(ends - starts) / duration)[:, None]
    return np.hstack([lasting, 3 * np.sin(angles), 3 * np.cos(angles)], dtype=np.float32)


def whitening(inputs: Floats) -> Floats:
    """A rotation that decorrelates the inputs and halves, in the logarithm, their unevenness.

    Neighbouring stops and landmarks say nearly the same, which slows learning; whitening in full
    would blow up their noise.
    """
    variances, axes = np.linalg.eigh(np.cov(inputs.T, bias=True))
    variances = variances.clip(0) + 1e-2
    return (axes / variances**0.25 / np.sqrt(np.sqrt(variances).mean())).astype(np.float32)


def _stops(points: Floats, offsets: Ints, spacing: Floats) -> Floats:
    """Each trajectory at even steps of the running sum of `spacing`, which is overwritten."""
    clock, moments = _moments(offsets, spacing, _STOPS)
    return np.hstack([np.interp(moments, clock, axis) for axis in points.T])


def _moments(offsets: Ints, spacing: Floats, count: int) -> tuple[Floats, Floats]:
    """One clock for all the points, and `count` even moments on it for each trajectory."""
    firsts, lasts = offsets[:-1], offsets[1:] - 1
    spacing[firsts] = 1
    clock = spacing.cumsum()
    return clock, np.linspace(clock[firsts], clock[lasts], count, axis=1)
