"""Two recordings of each trip, made by dealing out its points, and damage done to the second.

The random draws depend on the seed alone. So every measure meets the same recordings, and a higher
severity adds to the damage of a lower one.
"""

from collections.abc import Callable

import numpy as np
from numpy.random import RandomState  # its stream is the same in every numpy release
from numpy.typing import NDArray

from measures import great_circles
from measures.globe import DEGREES
from measures.monitor import Monitor
from measures.system.memory import require_memory
from measures.trajectories import Floats, Ints, Trajectories, offsets_of
from trajtui.experiments.definitions.spec import RunSpec
from trajtui.experiments.planning.sampling import Sample

_SMALLER_SHARE = 0.3, 0.45  # equal halves would flatter measures that pair points by rank
# Shares of the points at severity 1. Severity 2 does the same again to those that were spared.
_DROPPED, _CROPPED, _SPIKED = 0.6, 0.3, 0.05
# In radii of a typical trip. Steps would not do: they shrink as a recorder samples faster.
_NOISE, _SPIKE = 0.1, 1.0
_MOST_NOISE = 1e6  # no trace of a trip is left by then, and more could overflow
_POINTS_AT_A_TIME = 500_000


def recordings(
    spec: RunSpec, sample: Sample, monitor: Monitor
) -> tuple[Trajectories, Trajectories]:
    """The queries, and the pool to search. Query `i` has its twin at `i` in the pool."""
    positions = sample.database(spec)
    ends = np.cumsum(sample.lengths[positions])
    require_memory(48 * int(ends[-1]), "These trajectories", "Lower --size or --points.")
    parts = np.split(positions, np.flatnonzero(np.diff(ends // _POINTS_AT_A_TIME)) + 1)
    queries, pool = [], []
    for number, part in enumerate(parts):
        trips = sample.take(part)
        if not number:
            radius, start = typical_radius(trips), float(np.median(_firsts(trips)[:, -1]))
        random = RandomState([spec.seed, number])
        first, second = dealt(_starting_at(trips, start), random)
        if part[0] < spec.queries:
            queries.append(first[: spec.queries - int(part[0])])
        pool.append(DAMAGE[spec.damage](second, spec.severity, radius, random))
        monitor.advance(part[-1] + 1, len(positions))
    return _joined(queries), _joined(pool)


def typical_radius(trips: Trajectories) -> float:
    """A point's mean distance from its trip's centre, in the median trip of those that move.

    If none moves, it is about the distance between neighbouring trips.
    """
    places = _firsts(trips)[:, :2]
    between = great_circles.steps if _on_sphere(trips) else lambda start, end: end - start
    # Exactly 0 for a trip that stands still.
    xy = between(_each_point(trips, places), trips.points[:, :2])
    away = xy - _each_point(trips, _means(trips, xy))
    radii = _means(trips, np.linalg.norm(away, axis=1, keepdims=True))
    if radii.any():
        return float(np.median(radii[radii > 0]))
    if _on_sphere(trips):
        places = between(places[:1], places)
    return float(np.linalg.norm(places.std(axis=0)) / np.sqrt(len(trips)))


def dealt(trips: Trajectories, random: RandomState) -> tuple[Trajectories, Trajectories]:
    """Each point goes to one of two recordings. Only a trip's sole point goes to both."""
    shares = random.uniform(*_SMALLER_SHARE, len(trips))
    shares = np.where(random.rand(len(trips)) < 0.5, shares, 1 - shares)
    counts = np.maximum(1, np.minimum(np.rint(shares * trips.lengths), trips.lengths - 1))
    first = _shuffled_ranks(trips, random) < _each_point(trips, counts)
    return _only(trips, first), _only(trips, ~first | _each_point(trips, trips.lengths == 1))


def _drop(trips: Trajectories, severity: float, _: float, random: RandomState) -> Trajectories:
    kept = _spared(trips, _DROPPED, severity)
    return _only(trips, _shuffled_ranks(trips, random) < _each_point(trips, kept))


def _crop(trips: Trajectories, severity: float, _: float, random: RandomState) -> Trajectories:
    kept = _spared(trips, _CROPPED, severity)
    skipped = np.where(random.rand(len(trips)) < 0.5, 0, trips.lengths - kept)
    ranks = _ranks(trips) - _each_point(trips, skipped)
    return _only(trips, (ranks >= 0) & (ranks < _each_point(trips, kept)))


def _noise(
    trips: Trajectories, severity: float, radius: float, random: RandomState
) -> Trajectories:
    deviation = min(_NOISE * severity, _MOST_NOISE) * radius
    return _moved(trips, deviation * random.randn(len(trips.points), 2))


def _spikes(
    trips: Trajectories, severity: float, radius: float, random: RandomState
) -> Trajectories:
    luck, turn = random.rand(2, len(trips.points))
    reach = _SPIKE * radius * (luck >= (1 - _SPIKED) ** severity)
    angle = 2 * np.pi * turn
    return _moved(trips, np.column_stack([reach * np.cos(angle), reach * np.sin(angle)]))


DAMAGE: dict[str, Callable[[Trajectories, float, float, RandomState], Trajectories]] = {
    "none": lambda trips, *_: trips,
    "drop": _drop,
    "noise": _noise,
    "spikes": _spikes,
    "crop": _crop,
}


def _starting_at(trips: Trajectories, start: float) -> Trajectories:
    """On their own clocks, a timed measure would tell trips apart by the date alone."""
    if not trips.has_time:
        return trips
    points = trips.points.copy()
    points[:, 2] = points[:, 2] - _each_point(trips, _firsts(trips)[:, 2]) + start
    return _like(trips, points, trips.lengths)


def _spared(trips: Trajectories, share: float, severity: float) -> Floats:
    return np.maximum(1, np.rint(trips.lengths * (1 - share) ** severity))


def _moved(trips: Trajectories, by: Floats) -> Trajectories:
    points = trips.points.copy()
    points[:, :2] = great_circles.stepped(points, by) if _on_sphere(trips) else points[:, :2] + by
    return _like(trips, points, trips.lengths)


def _on_sphere(trips: Trajectories) -> bool:
    return trips.projection == DEGREES


def _only(trips: Trajectories, kept: NDArray[np.bool_]) -> Trajectories:
    lengths = np.add.reduceat(kept, trips.offsets[:-1], dtype=np.int64)
    return _like(trips, trips.points[kept], lengths)


def _joined(parts: list[Trajectories]) -> Trajectories:
    points = np.concatenate([part.points for part in parts])
    return _like(parts[0], points, np.concatenate([part.lengths for part in parts]))


def _like(trips: Trajectories, points: Floats, lengths: Ints) -> Trajectories:
    return Trajectories(points, offsets_of(lengths), check=False, projection=trips.projection)


def _ranks(trips: Trajectories) -> Ints:
    """Each point's place in its trip."""
    return np.arange(len(trips.points)) - _each_point(trips, trips.offsets[:-1])


def _shuffled_ranks(trips: Trajectories, random: RandomState) -> Ints:
    keys = _each_point(trips, 2 * np.arange(len(trips))) + random.rand(len(trips.points))
    return _ranks(trips)[keys.argsort()]


def _firsts(trips: Trajectories) -> Floats:
    return trips.points[trips.offsets[:-1]]


def _means(trips: Trajectories, values: Floats) -> Floats:
    return np.add.reduceat(values, trips.offsets[:-1]) / trips.lengths[:, None]


def _each_point(trips: Trajectories, values: np.ndarray) -> np.ndarray:
    return np.repeat(values, trips.lengths, axis=0)
