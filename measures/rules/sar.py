"""SAR, which compares piecewise means, as in Chang et al. (PVLDB 17(9), 2024).

Both are sampled at the multiples of `step` in their shared time, ends included. The samples are
split into `pieces` runs, the earlier ones taking any extra sample. Each run whose mean positions
are within `eps` counts for `step` seconds a sample. Higher is closer.

>>> import measures
>>> a, b = [(0, 0, 0), (30, 0, 30)], [(0, 0, 0), (0, 0, 90)]
>>> measures.distance(a, b, "sar", eps=6, step=10, pieces=2)
20.0
"""

import math

import numpy as np

from measures.compiling.jit import inline
from measures.rules.base import Scan
from measures.rules.motion import last_before, position
from measures.rules.plain import apart
from measures.rules.settings import EPS, PIECES, STEP
from measures.trajectories import Floats


@inline
def _samples(a: Floats, b: Floats, step: float) -> tuple[float, float]:
    """Which multiple of `step` is sampled first, and how many are."""
    first = float(math.ceil(max(a[0, 2], b[0, 2]) / step))
    return first, max(math.floor(min(a[-1, 2], b[-1, 2]) / step) - first + 1, 0.0)


@inline
def _terms(a: Floats, b: Floats, settings: Floats) -> int:
    """One for each run that has a sample."""
    return int(min(settings[PIECES], _samples(a, b, settings[STEP])[1]))


@inline
def _total(a: Floats, b: Floats, settings: Floats, first: int, last: int) -> float:
    step, pieces = settings[STEP], settings[PIECES]
    first_sample, samples = _samples(a, b, step)
    shortest = float(math.floor(samples / pieces))
    extra = samples - shortest * pieces
    close = 0.0
    for run in range(first, last):
        start = first_sample + run * shortest + min(float(run), extra)
        count = shortest + 1 if run < extra else shortest
        a_x, a_y = _mean_position(a, start, count, step)
        b_x, b_y = _mean_position(b, start, count, step)
        if math.sqrt((a_x - b_x) ** 2 + (a_y - b_y) ** 2) <= settings[EPS]:
            close += count
    return close * step


@inline
def _mean_position(track: Floats, sample: float, count: float, step: float) -> tuple[float, float]:
    """The samples on a segment average to the place at their mean time, so none is visited."""
    sum_x, sum_y, stop = 0.0, 0.0, sample + count
    i = last_before(track, sample * step)
    while sample < stop and i < track.shape[0] - 1:
        taken = min(float(math.ceil(track[i + 1, 2] / step)), stop) - sample
        if taken > 0 and track[i, 2] < track[i + 1, 2]:
            x, y = position(track, i, sample * step - track[i, 2] + (taken - 1) / 2 * step)
            sum_x, sum_y, sample = sum_x + taken * x, sum_y + taken * y, sample + taken
        i += 1
    at_end = stop - sample
    return (sum_x + at_end * track[-1, 0]) / count, (sum_y + at_end * track[-1, 1]) / count


RULE = Scan(_terms, _total)


def reference(a: Floats, b: Floats, eps: float, step: float, pieces: int) -> float:
    def mean_position(track: Floats, times: Floats) -> Floats:
        return np.array([np.interp(times, track[:, 2], track[:, k]).mean() for k in (0, 1)])

    start, end = max(a[0, 2], b[0, 2]), min(a[-1, 2], b[-1, 2])
    times = np.arange(math.ceil(start / step), math.floor(end / step) + 1) * step
    runs = [run for run in np.array_split(times, pieces) if len(run)]
    return step * sum(
        len(run) for run in runs if apart(mean_position(a, run), mean_position(b, run)) <= eps
    )
