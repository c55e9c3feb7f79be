"""What NMEA and IGC logs share: degrees with minutes, and times of day with an occasional date."""

import math
from array import array
from datetime import UTC, datetime
from functools import lru_cache

import numpy as np
import pyarrow as pa

from measures.trajectories import Floats
from trajtui.data.readers.point_cells import add_lines
from trajtui.data.readers.reading import Reading
from trajtui.data.readers.streams.members import Member

_DAY = 86_400
_JITTER = 60  # seconds by which a fix may come late, and so from before midnight


def degrees(whole: bytes, minutes: float, hemisphere: bytes) -> float:
    value = int(whole or b"0") + minutes / 60 if minutes <= 60 else math.nan
    return -value if hemisphere in b"SWsw" else value


def clock_seconds(hhmmss: bytes) -> float:
    try:
        hours, minutes, seconds = int(hhmmss[:2]), int(hhmmss[2:4]), float(hhmmss[4:])
    except ValueError:
        return math.nan
    is_time = 0 <= hours <= 24 and 0 <= minutes < 60 and 0 <= seconds < 61
    return hours * 3600 + minutes * 60 + seconds if is_time else math.nan


@lru_cache(maxsize=64)
def midnight(ddmmyy: bytes) -> float:
    if len(ddmmyy) not in (6, 8) or not ddmmyy.isdigit():
        return math.nan
    year = int(ddmmyy[4:])
    year += 0 if year > 99 else 1900 if year >= 80 else 2000  # GPS time starts in 1980
    try:
        return datetime(year, int(ddmmyy[2:4]), int(ddmmyy[:2]), tzinfo=UTC).timestamp()
    except ValueError:
        return math.nan


class Fixes:
    """The fixes of one log, which is one trajectory."""

    def __init__(self) -> None:
        self.values = array("d")  # of each: longitude, latitude, time of day, and midnight or NaN

    def hand_over(self, member: Member, reading: Reading, layout: str) -> None:
        fixes = np.frombuffer(self.values).reshape(-1, 4)
        points, timed = fixes[:, :3].copy(), np.isfinite(fixes[:, 2])
        if reading.options.leaves_time_out():
            points[:, 2] = np.nan
        elif timed.any():
            points[timed, 2] = _seconds(fixes[timed, 2], fixes[timed, 3])
            if np.isnan(fixes[timed, 3]).all():
                reading.report.warn(
                    f"{member.name} has times of day but no date, so it starts on 1 January 1970.",
                    once_for="times of day but no date",
                )
        add_lines(reading, layout, pa.array([member.stem], pa.string()), [len(points)], points)


def _seconds(clocks: Floats, midnights: Floats) -> Floats:
    """A fix without a date counts the midnights since the last one with, or until the first."""
    steps = np.diff(clocks, prepend=clocks[0])
    passed = _DAY * (np.cumsum(steps < -_DAY / 2) - np.cumsum(steps > _DAY - _JITTER))
    dated = np.isfinite(midnights)
    nearest = np.maximum.accumulate(np.where(dated, np.arange(len(dated)), dated.argmax()))
    return np.nan_to_num(midnights - passed)[nearest] + passed + clocks
