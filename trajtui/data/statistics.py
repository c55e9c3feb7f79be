"""The figures by which the field describes a data set."""

from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from measures.great_circles import steps
from measures.monitor import Monitor
from measures.system.threads import run_tasks
from measures.trajectories import Floats, Trajectories

_POINTS_PER_TASK = 1 << 17
_LEAST_UNIX_TIME = 1e8  # smaller times are seconds from some start, not dates


class Spread(NamedTuple):
    min: float
    mean: float
    max: float


@dataclass(frozen=True)
class Statistics:
    trajectories: int
    points: int
    points_per_trajectory: Spread
    length_m: Spread
    extent_m: tuple[float, float]
    time_range: tuple[float, float] | None

    @classmethod
    def of(
        cls, trajectories: Trajectories, monitor: Monitor, lonlat: Trajectories | None = None
    ) -> "Statistics":
        """With `lonlat`, the lengths are those on the sphere."""
        offsets, counts = trajectories.offsets, trajectories.lengths
        cuts = np.unique(np.searchsorted(offsets, np.arange(0, offsets[-1], _POINTS_PER_TASK)))
        ranges = [slice(a, b) for a, b in pairwise([*cuts, len(trajectories)]) if a < b]
        parts = run_tasks(_measure, (trajectories[part] for part in ranges), None, monitor)
        lengths = np.concatenate([part[0] for part in parts])
        if lonlat is not None:
            lengths = np.concatenate(run_tasks(_arcs, (lonlat[p] for p in ranges), None, monitor))
        low = np.min([part[1] for part in parts], axis=0).tolist()
        high = np.max([part[2] for part in parts], axis=0).tolist()
        return cls(
            len(trajectories),
            len(trajectories.points),
            Spread(int(counts.min()), float(counts.mean()), int(counts.max())),
            Spread(float(lengths.min()), float(lengths.mean()), float(lengths.max())),
            (high[0] - low[0], high[1] - low[1]),
            (low[2], high[2]) if trajectories.has_time else None,
        )

    def rows(self) -> list[tuple[str, str]]:
        """Labels and values, for a table."""
        counts, lengths, (width, height) = self.points_per_trajectory, self.length_m, self.extent_m
        return [
            ("Trajectories", f"{self.trajectories:,}"),
            ("Points", f"{self.points:,}"),
            ("Points each", f"{counts.min:,} to {counts.max:,}, mean {counts.mean:,.1f}"),
            ("Length", f"{lengths.min:,.0f} to {lengths.max:,.0f} m, mean {lengths.mean:,.0f} m"),
            ("Area", f"{_distance(width)} by {_distance(height)}"),
            ("Time span", _span(*self.time_range) if self.time_range else "no times"),
        ]


def _measure(trajectories: Trajectories) -> tuple[Floats, list[float], list[float]]:
    axes, starts = trajectories.points.T, trajectories.offsets[:-1]
    across, up = (np.diff(axis, prepend=0) for axis in axes[:2])
    sides = np.sqrt(across * across + up * up)
    sides[starts] = 0
    return np.add.reduceat(sides, starts), [a.min() for a in axes], [a.max() for a in axes]


def _arcs(lonlat: Trajectories) -> Floats:
    starts = lonlat.offsets[:-1]
    arcs = np.r_[0, np.hypot(*steps(lonlat.points[:-1], lonlat.points[1:]).T)]
    arcs[starts] = 0
    return np.add.reduceat(arcs, starts)


def _distance(metres: float) -> str:
    return f"{metres / 1000:,.1f} km" if metres >= 1000 else f"{metres:.0f} m"


def _span(first: float, last: float) -> str:
    units = (("years", 31_557_600), ("days", 86_400), ("hours", 3600), ("minutes", 60))
    name, size = next((unit for unit in units if last - first >= 2 * unit[1]), ("seconds", 1))
    span = f"{(last - first) / size:,.1f} {name}"
    if abs(first) < _LEAST_UNIX_TIME and abs(last) < _LEAST_UNIX_TIME:
        return span
    try:
        start = datetime.fromtimestamp(0, UTC) + timedelta(seconds=first)
    except OverflowError:
        return span
    return f"{span} from {start:%Y-%m-%d %H:%M} UTC"
