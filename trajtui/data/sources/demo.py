"""The demo city: seeded, generated taxi trips, as many as are asked for."""

from functools import cache

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from measures.monitor import Monitor
from measures.system.memory import require_memory
from measures.trajectories import Floats, Ints, offsets_of
from trajtui.data.read_ahead import ahead
from trajtui.data.sources import mixed
from trajtui.data.sources.resolve import DEMO
from trajtui.data.sources.streets import Streets, bend, build_streets
from trajtui.data.tracks import Pile, Tracks

_SEED = 2024
_TRIPS_PER_BATCH = 2000  # each batch has its own seed, so a small city is the start of a large one
_FIRST_START = 1_717_394_400  # 2024-06-03 06:00 UTC
_START_WINDOW = 4 * 3600
_INTERVAL = 15.0
_FEWEST_POINTS, _MOST_POINTS = 20, 200
_BYTES_PER_TRIP = 1600


def generate_city(trips: int, monitor: Monitor, city: str = DEMO) -> Tracks:
    """Trips in metres that all start within one morning. The demo's have a point every 15 s."""
    travel, size = (_drive, _BYTES_PER_TRIP) if city == DEMO else (mixed.record, mixed.TRIP_BYTES)
    require_memory(trips * size, f"A city of {trips:,} trips", "Ask for fewer.")
    streets = _streets()
    pile, lengths = Pile(), []

    def batch(first: int) -> tuple[Floats, Ints]:
        rng = np.random.default_rng([_SEED, first])
        points, counts = travel(streets, *_routes(streets, rng), rng)
        counts = counts[: trips - first]
        return points[: counts.sum()], counts

    for first, (points, counts) in ahead(batch, range(0, trips, _TRIPS_PER_BATCH)):
        monitor.advance(first, trips, "generating")
        pile.add(points)
        lengths.append(counts)
    numbers = pa.array(np.arange(trips)).cast(pa.large_string())
    ids = pc.utf8_replace_slice(numbers, 0, 0, f"{city}-")
    return Tracks(pile.taken(), np.concatenate(lengths), ids, monitor)


@cache
def _streets() -> Streets:
    return build_streets(np.random.default_rng(_SEED))


def _routes(streets: Streets, rng: np.random.Generator) -> tuple[Ints, Floats]:
    """Each trip's junctions, padded with its last, and the free-flow seconds between them.

    A trip joins any junction to a popular place; some go on to a second place.
    """
    count = _TRIPS_PER_BATCH
    popularity = 1 / (np.arange(len(streets.places)) + 12)
    popularity /= popularity.sum()
    place = rng.choice(len(popularity), count, p=popularity)
    second = np.where(rng.random(count) < 0.12, rng.choice(len(popularity), count), place)
    # Of a few possible ends, take the one nearest to a typical trip's driving time.
    ends = rng.choice(len(streets.density), (count, 4), p=streets.density)
    wanted = 150 + rng.lognormal(5.6, 0.6, (count, 1))
    misfit = np.abs(np.log((streets.seconds[place[:, None], ends] + 1) / wanted))
    path, steps = [ends[np.arange(count), misfit.argmin(axis=1)]], []
    while True:
        here = path[-1]
        place = np.where(here == streets.places[place], second, place)
        onward = streets.towards[place, here]
        if (onward == here).all():
            break
        path.append(onward)
        steps.append(streets.seconds[place, here] - streets.seconds[place, onward])
    junctions, seconds = np.stack(path, axis=1), np.stack(steps, axis=1)
    back = rng.random(count) < 0.6
    junctions[back], seconds[back] = junctions[back, ::-1], seconds[back, ::-1]
    return junctions, seconds


def _drive(
    streets: Streets, junctions: Ints, seconds: Floats, rng: np.random.Generator
) -> tuple[Floats, Ints]:
    """Sample the routes at a fixed interval, with traffic, red lights and GPS noise."""
    count = len(junctions)
    driving = seconds * rng.lognormal(0.1, 0.3, seconds.shape) * rng.lognormal(0, 0.2, (count, 1))
    waiting = rng.exponential(32, seconds.shape) * (rng.random(seconds.shape) < 0.22)
    # Every junction appears twice, on arrival and on leaving, along one clock for all trips.
    spans = np.full((count, 2 * junctions.shape[1]), 1e-3)
    spans[:, 1:-1:2] += waiting * (seconds > 0)
    spans[:, 2::2] += driving
    clock = spans.cumsum().reshape(spans.shape)
    corners = streets.junctions[junctions.repeat(2, axis=1).ravel()]

    whole = clock[:, -1] - clock[:, 0]
    head, tail = np.minimum(rng.uniform(0, 40, (2, count)), whole / 4)  # ends lie mid-street
    duration = whole - head - tail
    lengths = np.clip(duration / _INTERVAL, _FEWEST_POINTS, _MOST_POINTS).astype(np.int64)
    trip = np.arange(count).repeat(lengths)
    rank = np.arange(len(trip)) - offsets_of(lengths)[trip]
    moment = (clock[:, 0] + head)[trip] + rank * (duration / (lengths - 1))[trip]
    x, y = bend(*(np.interp(moment, clock.ravel(), axis) for axis in corners.T))

    start = _FIRST_START + rng.integers(0, _START_WINDOW, count)
    points = np.stack([x, y, start[trip] + rank * _INTERVAL], axis=1)
    spread = rng.lognormal(1.6, 0.4, count)[trip] * np.where(rng.random(len(trip)) < 0.004, 12, 1)
    points[:, :2] += rng.normal(0, 1, (len(trip), 2)) * spread[:, None]
    points[:, :2] += rng.normal(0, 4, (count, 2))[trip]
    return points.round(2), lengths
