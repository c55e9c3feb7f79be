"""A loaded data set, and the account of how it was read."""

import unicodedata
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import pairwise
from typing import overload

import numpy as np
from numpy.typing import NDArray

from measures.errors import InputError
from measures.globe import DEGREES
from measures.projections import to_exact_lonlat
from measures.system.memory import require_memory
from measures.system.threads import run_tasks
from measures.trajectories import Ints, Trajectories
from trajtui.data.statistics import Statistics

Codes = NDArray[np.int32]
UNLABELLED = -1
_POINTS_PER_TASK = 1 << 17


class Ids(Sequence[str]):
    """Ids packed as UTF-8, so that millions can be memory-mapped. Behaves as a list of text."""

    def __init__(self, text: NDArray[np.uint8], offsets: Ints) -> None:
        self.text = text
        self.offsets = offsets

    def __len__(self) -> int:
        return len(self.offsets) - 1

    @overload
    def __getitem__(self, which: int) -> str: ...
    @overload
    def __getitem__(self, which: slice) -> list[str]: ...
    def __getitem__(self, which: int | slice) -> str | list[str]:
        found = range(len(self))[which]
        if isinstance(found, range):
            return [self[i] for i in found]
        return self.text[self.offsets[found] : self.offsets[found + 1]].tobytes().decode()

    def __iter__(self) -> Iterator[str]:
        text = self.text.tobytes()
        return (text[start:end].decode() for start, end in pairwise(self.offsets.tolist()))

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Ids | list | tuple) and list(self) == list(other)

    def __repr__(self) -> str:
        return f"<Ids: {len(self):,}, starting {self[:3]}>"


@dataclass(frozen=True, eq=False)
class Labels:
    codes: Codes  # for each trajectory, its label's number or UNLABELLED
    warnings: tuple[str, ...] = ()


@dataclass
class Report:
    """What was read, what was dropped and why.

    Each reason in `dropped` starts with what it counts: files, rows, points or trajectories.
    `layouts` and `warnings` quote the user's text, so pass them through `printable`.
    """

    layouts: list[str] = field(default_factory=list)
    files: int = 0
    rows: int = 0
    points_read: int = 0
    trajectories_read: int = 0
    added_by_splitting: int = 0
    dropped: dict[str, int] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)

    def drop(self, reason: str, count: int | np.integer, warning: str = "") -> None:
        """Count a drop. The warning is kept for the first of its reason only."""
        if count:
            if warning and reason not in self.dropped:
                self.warn(warning)
            self.dropped[reason] = self.dropped.get(reason, 0) + int(count)

    def drops(self) -> list[str]:
        return [f"{reason}: {count:,}" for reason, count in self.dropped.items()]

    def warn(self, warning: str, *, once_for: str = "") -> None:
        """Keep a warning, unless it or another with the words `once_for` is already there."""
        if not any((once_for or warning) in earlier for earlier in self.warnings):
            self.warnings.append(warning)


@dataclass(frozen=True, eq=False)
class Dataset:
    """Trajectories in metres, with Unix seconds as a third column if every point has a time."""

    name: str
    source: str  # what loads it again: an absolute path or a name; empty if from memory
    trajectories: Trajectories
    ids: Ids
    report: Report
    fingerprint: str
    projection: str | None  # as `project=` takes it; None for data that came in metres
    generated: bool
    statistics: Statistics
    distortion: float = 0.0  # the most that the map changes a distance, as a share
    kept_lonlat: Trajectories | None = field(default=None, repr=False)  # if the map loses digits

    def __post_init__(self) -> None:
        self.trajectories.projection = self.projection

    def __len__(self) -> int:
        return len(self.trajectories)

    @cached_property
    def lonlat(self) -> Trajectories:
        """The same trajectories in longitude and latitude, for `ground="sphere"`."""
        self.require_place()
        if self.kept_lonlat is not None:
            return self.kept_lonlat
        metres = self.trajectories
        require_memory(metres.points.nbytes, "The longitudes and latitudes", "Use less data.")
        points = metres.points.copy()

        def convert(start: int) -> None:
            part = points[start : start + _POINTS_PER_TASK]
            part[:, :2] = to_exact_lonlat(part, str(self.projection))

        run_tasks(convert, range(0, len(points), _POINTS_PER_TASK))
        return Trajectories(points, metres.offsets, check=False, projection=DEGREES)

    def require_place(self) -> None:
        if not self.projection:
            raise InputError(
                f"{self.name} is in metres of no known place, so it cannot be put on the sphere.",
                "Leave out --ground sphere, or say what the metres are, as in --crs EPSG:32629.",
            )

    def account(self) -> list[tuple[str, str]]:
        """Labels and values that say how it was read, for a table."""
        report = self.report
        read = f"{_count(report.rows, 'row')} in {_count(report.files, 'file')}"
        read = read if self.source else f"{_count(report.rows, 'row')} in memory"
        sections = {
            "Split": [f"{report.added_by_splitting:,} more trajectories"]
            * bool(report.added_by_splitting),
            "Dropped": report.drops() or ["nothing"],
            "Read": [] if self.generated else [read],
            "Layout": report.layouts,
            "Projection": [self.projection or "none: already in metres"],
        }
        return [
            ("" if index else label, value)
            for label, values in sections.items()
            for index, value in enumerate(values)
        ]


def composed(text: str) -> str:
    """The one spelling of an accented letter."""
    return text if text.isascii() else unicodedata.normalize("NFC", text)


def _count(number: int, noun: str) -> str:
    return f"{number:,} {noun}" + "s" * (number != 1)
