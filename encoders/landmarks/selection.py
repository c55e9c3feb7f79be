"""Choosing the probes that best tell near neighbours from near misses.

Each anchor is compared with those that the present probes put nearest to it. A pair scores for how
far its largest difference in readings has come towards its true distance, within the band where
the anchor's neighbours end. That score is submodular, so a greedy choice is close to the best.
"""

import heapq
from collections.abc import Callable

import numpy as np
from scipy.spatial.distance import cdist

from encoders.features.frame import Frame
from encoders.landmarks.probes import TARGETS, placed, possible_probes, read, usual_probes
from encoders.training.labels import Lesson
from measures.compiling.jit import kernel
from measures.index.geometric.landmarks import summed
from measures.index.workers import parts, spans
from measures.trajectories import Floats, Ints, Trajectories

_MOST_TRIPS, _MOST_POINTS = 4000, 1_000_000
_ANCHORS_AT_ONCE = 64
_RIVALS = 40  # for each anchor
_BAND = 0.1, 0.5  # as quantiles of their true distances
_SLACK = 0.02  # keeps a band of equal distances from having no width


def improved(probes: Floats, lesson: Lesson, frame: Frame) -> Floats:
    """As many probes, better chosen; or these, if the budget ends first. Half goes on labels."""
    budget, target = lesson.budget, lesson.target

    def in_time(share: float = 1.0) -> bool:
        now = budget.elapsed()
        budget.monitor.advance(min(now, budget.seconds), budget.seconds, "training")
        return now < share * budget.seconds

    def readings(chosen: Floats, xs: Trajectories) -> Floats:
        return read(chosen, placed(xs, frame), xs.offsets, target.name)

    trips = lesson.sample(min(_MOST_TRIPS, int(_MOST_POINTS / lesson.train.lengths.mean()) + 2))
    present, others, truth = readings(probes, trips), [], []
    for anchors in spans(len(trips), _ANCHORS_AT_ONCE):
        others.append(rivals := _rivals(present, anchors))
        repeated = np.arange(anchors.start, anchors.stop).repeat(rivals.shape[1])
        truth.append(target.paired(trips[repeated], trips[rivals.ravel()]).reshape(rivals.shape))
        if not in_time(0.5):
            break
    if not in_time():
        return probes
    possible = possible_probes(placed(trips, frame), target.name, len(probes), lesson.rng)
    table = np.empty((len(possible), len(trips)), np.float32)
    for part in parts(trips, _MOST_POINTS // 50):
        if not in_time():
            return probes
        table[:, part] = readings(possible, trips[part]).T
    distances = np.concatenate(truth) / frame.spread
    chosen = _best(table, np.concatenate(others), distances, len(probes), in_time)
    return possible[chosen] if chosen else probes


def compile_kernels() -> None:
    points, offsets = np.zeros((2, 2), np.float32), np.arange(3)
    for target in TARGETS:
        table = read(usual_probes(points, target, 2), points, offsets, target)
    summed(points, offsets, points)
    _best(table, np.array([[1], [0]]), np.ones((2, 1)), 1, lambda: True)


def _rivals(readings: Floats, anchors: slice) -> Ints:
    """Each anchor's nearest other trajectories, by the largest difference in readings."""
    gaps = cdist(readings[anchors], readings, "chebyshev")
    np.fill_diagonal(gaps[:, anchors], np.inf)
    count = min(_RIVALS, len(readings) - 1)
    return gaps.argpartition(count - 1)[:, :count]


def _best(
    readings: Floats, others: Ints, truth: Floats, count: int, in_time: Callable[[], bool]
) -> list[int] | None:
    """`count` rows of `readings`, [probe, trajectory], or None if time runs out.

    Trajectory i is `truth[i, j]` from trajectory `others[i, j]`.
    """
    low, high = np.quantile(truth, _BAND, axis=1, keepdims=True)
    low *= 1 - _SLACK
    goals = np.minimum(truth, high).astype(np.float32)
    reached = np.minimum(goals, low).astype(np.float32)
    weights = np.divide(1, high - low, out=np.zeros_like(low), where=high > low).ravel()
    # Gains only shrink, so a probe whose fresh gain beats every stale one is the best.
    losses, chosen = [(-np.inf, probe) for probe in range(len(readings))], list[int]()
    while len(chosen) < count:
        if not in_time():
            return None
        _, probe = heapq.heappop(losses)
        raised = np.empty_like(reached)
        gain = _gain(readings[probe], others, goals, reached, weights, raised)
        if -gain <= losses[0][0]:
            chosen.append(probe)
            reached = raised
        else:
            heapq.heappush(losses, (-gain, probe))
    return chosen


@kernel
def _gain(
    reading: Floats, others: Ints, goals: Floats, reached: Floats, weights: Floats, raised: Floats
) -> float:
    gain = 0.0
    for anchor in range(len(others)):
        own, progress = reading[anchor], np.float32(0)
        for rival in range(others.shape[1]):
            gap = min(abs(own - reading[others[anchor, rival]]), goals[anchor, rival])
            raised[anchor, rival] = max(gap, reached[anchor, rival])
            progress += raised[anchor, rival] - reached[anchor, rival]
        gain += weights[anchor] * progress
    return gain
