"""Clocks that go back or forward during a trip. The order of the rows shows where."""

from collections.abc import Callable, Iterator
from functools import partial
from zoneinfo import ZoneInfo

import numpy as np

from measures.errors import InputError
from measures.trajectories import Floats, offsets_of
from trajtui.data.dataset import Report
from trajtui.data.errors import DoubtError, quoted
from trajtui.data.readers.cells.wall_clock import WallClock, offsets, shown
from trajtui.data.tracks import Mask, Tracks

_HOUR, _DAY = 3600, 86400
# One zone for each rule by which clocks change, or did lately.
_ZONES = (
    "Europe/Lisbon Europe/Berlin Europe/Athens America/New_York America/Mexico_City "
    "America/Havana America/Santiago America/Sao_Paulo America/Asuncion Australia/Sydney "
    "Pacific/Auckland Asia/Jerusalem Asia/Beirut Asia/Tehran Africa/Cairo Africa/Casablanca"
)


def follow_clock(tracks: Tracks, clock: WallClock, report: Report) -> None:
    """To be done while the points are still in the order of the rows."""
    if clock.lacks_dates:
        for _, times in _trips(tracks, lambda t: np.abs(np.diff(t, append=0)) > 0.75 * _DAY):
            _pass_midnight(times)
    for start, end in sorted(clock.repeats):
        for name, times in _trips(tracks, partial(_is_between, start, end)):
            _settle_repeat(name, times, start, end, report)
    if clock.assumed_utc and not clock.lacks_dates:
        for name, times in _trips(tracks, _may_be_change):
            _look_for_change(name, times, report)


def _trips(tracks: Tracks, test: Callable[[Floats], Mask]) -> Iterator[tuple[str, Floats]]:
    """The id and times, oldest row first, of each trip with a time that passes the test.

    What is written to the times is kept.
    """
    starts = offsets_of(tracks.lengths)
    for first, points, _ in tracks.groups("checking times"):
        rows = np.flatnonzero(np.isfinite(points[:, 2]))
        found = rows[test(points[rows, 2])] + first
        for trip in np.unique(np.searchsorted(starts, found, side="right") - 1).tolist():
            tracks.monitor.check()
            column = tracks.points[starts[trip] : starts[trip + 1], 2]
            timed = np.flatnonzero(np.isfinite(column))
            if np.sign(np.diff(column[timed])).sum() < 0:
                timed = timed[::-1]
            times = column[timed]
            yield tracks.ids[trip].as_py(), times
            column[timed] = times


def _is_between(start: float, end: float, times: Floats) -> Mask:
    return (times >= start) & (times < end)


def _pass_midnight(times: Floats) -> None:
    later = times + _DAY * np.cumsum(np.diff(times, prepend=times[0]) < -0.75 * _DAY)
    if (np.diff(later) >= 0).all():
        times[:] = later


def _settle_repeat(name: str, times: Floats, start: float, end: float, report: Report) -> None:
    back = end - start
    if _is_between(end, end + back, times).any():
        return  # this clock's times are all read as the first pass, so the trip has another
    rows = np.flatnonzero(_is_between(start, end, times))
    steps = np.diff(times[rows])
    usual = np.median(np.abs(np.diff(times))) if len(times) > 1 else 0
    turns = np.flatnonzero((steps <= 0) & (steps + back <= max(back / 2, 1.5 * usual)))
    if len(turns) > 1 or np.count_nonzero(steps < 0) > max(1, len(steps) / 5):
        raise InputError(
            f"{quoted(name)} has times in the hour that a clock change repeats, and its rows are "
            "not in an order that tells the two apart.",
            "Write the times with their offsets, or give a fixed one, as in --time-zone +01:00.",
        )
    if len(turns):
        times[rows[turns[0] + 1 :]] += back
        return
    since = times[rows].min() - times[times < start].max(initial=-np.inf)
    until = times[times >= end].min(initial=np.inf) - times[rows].max() - back
    if until < since:
        times[rows] += back
    if min(since, until) > back or max(since, until) < back:
        report.warn(
            f"{quoted(name)} has times in the hour that a clock change repeats, and nothing shows "
            "which of the two is meant. They may be an hour out.",
            once_for="a clock change repeats",
        )


def _may_be_change(times: Floats) -> Mask:
    """Steps at night that go back by up to an hour, or forward by just over one."""
    steps = np.diff(times, append=times[-1:])
    found = ((steps < 0) & (steps >= -_HOUR)) | ((steps > _HOUR) & (steps <= 1.25 * _HOUR))
    found[found] = (times[found] + _HOUR) % _DAY < 5 * _HOUR
    return found


def _look_for_change(name: str, times: Floats, report: Report) -> None:
    steps = np.diff(times)
    if not len(steps) or np.count_nonzero(steps < 0) > max(1, len(steps) / 5):
        return  # rows in no order show nothing
    usual = np.median(np.abs(steps))
    for row in np.flatnonzero(_may_be_change(times)):
        first, second = times[row : row + 2].tolist()
        if first > second and second + _HOUR - first <= max(_HOUR / 2, 1.5 * usual):
            if zone := _changing(1, first, second):
                raise DoubtError(
                    f"In {quoted(name)} the time goes back from {shown(first)} to "
                    f"{shown(second):%H:%M:%S}, as at the autumn clock change.",
                    f"Give the clock's zone, as in --time-zone {zone}, or --time-zone UTC to sort "
                    "the times as they are written.",
                    time_zone=zone,
                )
        elif 0 < second - first - _HOUR <= 3 * usual < _HOUR and (
            zone := _changing(-1, (first + second) / 2)
        ):
            report.warn(
                f"In {quoted(name)} the time jumps an hour after {shown(first)}, as at the spring "
                f"clock change. If it is local time, give its zone, as in --time-zone {zone}.",
                once_for="spring clock change",
            )


def _changing(direction: int, *times: float) -> str | None:
    """A zone in which these times came twice (1) or never (-1)."""
    for key in _ZONES.split():
        pairs = (offsets(ZoneInfo(key), time // 900 * 900) for time in times)
        if all((before - after) * direction > 0 for before, after in pairs):
            return key
    return None
