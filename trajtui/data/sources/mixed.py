"""The mixed city: walks, rides and drives on the demo's streets, as phones would record them."""

import numpy as np
from scipy.signal import lfilter

from measures.trajectories import Floats, Ints, offsets_of
from trajtui.data.sources.streets import Streets, bend

TRIP_BYTES = 4000
_FIRST_START, _START_WINDOW = 1_717_394_400, 4 * 3600  # from 2024-06-03 06:00 UTC
_FEWEST_POINTS, _MOST_POINTS = 10, 500
_INTERVALS = {1: 0.08, 2: 0.12, 5: 0.25, 10: 0.2, 15: 0.15, 30: 0.12, 60: 0.08}  # seconds: share
# Walking, cycling and driving, which keeps to each road's own speed and to the whole route.
_SHARES = 0.4, 0.25, 0.35
_SPEEDS = np.array([1.35, 4.2, np.nan])  # metres a second
_REACHES = np.array([600, 2200, np.inf])  # the median, in metres
_LIGHTS, _STAYS = 0.2, 0.25  # the shares of junctions with a wait, and of trips with a long stop
_DRIFT = 0.8  # how much of a fix's error the next one keeps
_LOST, _WILD = 0.03, 0.003  # shares of the fixes


def record(
    streets: Streets, junctions: Ints, seconds: Floats, rng: np.random.Generator
) -> tuple[Floats, Ints]:
    """Travel each route in one of three ways, and sample it at its phone's own interval."""
    count = len(junctions)
    mode = rng.choice(len(_SHARES), count, p=_SHARES)
    metres = np.linalg.norm(np.diff(streets.junctions[junctions], axis=1), axis=2)
    moving = np.where(np.isnan(_SPEEDS[mode, None]), seconds, metres / _SPEEDS[mode, None])
    moving *= rng.lognormal(0, 0.2, moving.shape) * rng.lognormal(0, 0.2, (count, 1))
    reach = _REACHES[mode] * rng.lognormal(0, 0.6, count)
    travelled = (metres > 0) & (metres.cumsum(axis=1) - metres < reach[:, None])
    waiting = rng.exponential(30, moving.shape) * (rng.random(moving.shape) < _LIGHTS)
    stop = (rng.random(moving.shape) * travelled).argmax(axis=1)
    waiting[np.arange(count), stop] += rng.exponential(240, count) * (rng.random(count) < _STAYS)

    # Every junction appears twice, on arrival and on leaving, along one clock for all trips.
    spans = np.full((count, 2 * junctions.shape[1]), 1e-3)
    spans[:, 1:-1:2] += waiting * (metres > 0)
    spans[:, 2::2] += moving
    clock = spans.cumsum().reshape(spans.shape)
    whole = ((waiting + moving) * travelled).sum(axis=1)
    head, tail = rng.uniform(0, 0.1, (2, count)) * whole  # ends lie mid-street

    interval = rng.choice(list(_INTERVALS), count, p=list(_INTERVALS.values()))
    lengths = np.clip((whole - head - tail) / interval, _FEWEST_POINTS, _MOST_POINTS).astype(int)
    offsets, trip = offsets_of(lengths), np.arange(count).repeat(lengths)
    ticks = np.where(rng.random(len(trip)) < _LOST, rng.integers(2, 6, len(trip)), 1).cumsum()
    elapsed = (ticks - ticks[offsets[trip]]) * interval[trip]
    moment = clock[trip, 0] + np.minimum(head[trip] + elapsed, (whole - tail)[trip])
    corners = streets.junctions[junctions.repeat(2, axis=1).ravel()]
    x, y = bend(*(np.interp(moment, clock.ravel(), axis) for axis in corners.T))

    start = _FIRST_START + rng.integers(0, _START_WINDOW, count)
    points = np.stack([x, y, start[trip] + elapsed], axis=1)
    drift = lfilter([np.sqrt(1 - _DRIFT**2)], [1, -_DRIFT], rng.normal(size=(2, len(trip)))).T
    spread = rng.lognormal(1.9, 0.5, count)[trip] * np.where(rng.random(len(trip)) < _WILD, 15, 1)
    points[:, :2] += drift * spread[:, None]
    return points.round(2), lengths
