"""From what a local clock showed to Unix time."""

import math
from datetime import datetime, timedelta, tzinfo
from functools import lru_cache

import numpy as np

from measures.errors import InputError
from measures.trajectories import Floats
from trajtui.data.errors import quoted
from trajtui.data.time_zones import find_zone, zone_seconds

_QUARTER = 900  # seconds; clocks change on a quarter of an hour
_YEARS_1900_TO_2200 = (-2.2e9, 7.3e9)


def shown(seconds: float) -> datetime:
    return datetime(1970, 1, 1) + timedelta(seconds=seconds)


@lru_cache(maxsize=1 << 16)
def offsets(zone: tzinfo, local: float) -> tuple[float, float]:
    """The zone's offset before and after a change that repeats or skips this time; else equal."""
    moment = shown(min(max(local, _YEARS_1900_TO_2200[0]), _YEARS_1900_TO_2200[1]))
    before, after = (zone.utcoffset(moment.replace(fold=n)) or timedelta() for n in (0, 1))
    return before.total_seconds(), after.total_seconds()


class WallClock:
    """A time that came twice is read as the first, and noted for the order of rows to settle."""

    def __init__(self, time_zone: str | None) -> None:
        self._zone = find_zone(time_zone) if time_zone else None
        self.assumed_utc = False
        self.lacks_dates = False
        self.repeats: set[tuple[float, float]] = set()  # when each first pass starts and ends

    def unix(self, local: Floats, where: str, zone: tzinfo | None = None) -> Floats:
        if not (zone := zone or self._zone):
            self.assumed_utc = True
            return local
        quarters, which = np.unique(np.nan_to_num(local) // _QUARTER, return_inverse=True)
        quarters *= _QUARTER
        before, after = np.array([offsets(zone, q) for q in quarters.tolist()]).reshape(-1, 2).T
        if (skipped := (before < after)[which]).any():
            raise InputError(
                f"{where} has the time {shown(local[skipped][0])}, which the clock change in "
                f"{zone} skipped.",
                "Check --time-zone. For a clock that never changes, give its offset, as in +01:00.",
            )
        for n in np.flatnonzero(before > after):
            start, back = quarters[n], before[n] - after[n]
            while offsets(zone, start - _QUARTER) == (before[n], after[n]):
                start -= _QUARTER
            self.repeats.add((start - before[n], start - before[n] + back))
        return local - before[which]

    def in_named_zone(self, local: Floats, name: str, where: str) -> Floats:
        """`name` is what follows the time in its cell. NaN if that is no zone."""
        if not name:
            return self.unix(local, where)
        if not math.isnan(ahead := zone_seconds(name)):
            return local - ahead
        name = name.strip("()[] ")
        if "/" in name and (zone := find_zone(name)):
            return self.unix(local, where, zone)
        known = local[np.isfinite(local)]
        if not (len(known) and name.isalpha() and 3 <= len(name) <= 5 and name[-1] in "tk"):
            return local * np.nan
        days = np.unique(known // 86400) * 86400
        result = local * np.nan
        for day in days.tolist():
            result = np.where(local // 86400 * 86400 == day, local - self._ahead(name, day), result)
        if np.isnan(result).all():
            raise InputError(
                f"{where} has times in {quoted(name.upper())}, which does not name one zone.",
                "Give the zone that uses this name, as in --time-zone America/Chicago.",
            )
        return result

    def _ahead(self, name: str, day: float) -> float:
        """The offset that the user's zone calls by this name on or about this day."""
        if self._zone and _YEARS_1900_TO_2200[0] < day < _YEARS_1900_TO_2200[1]:
            for days in (0, 1, -1, 182):
                moment = shown(day + days * 86400)
                if (self._zone.tzname(moment) or "").lower() == name:
                    return offsets(self._zone, day + days * 86400)[0]
        return math.nan
