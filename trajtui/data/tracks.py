"""Trajectories while they are being cleaned: changed in place, since they may fill memory."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from measures.monitor import Monitor
from measures.system.memory import require_memory
from measures.trajectories import Floats, Ints, Trajectories, offsets_of
from trajtui.data.dataset import Codes, Ids

Mask = NDArray[np.bool_]
_POINTS_PER_STEP = 1 << 17
_MOST_GROWTH = 1 << 20  # points; growing holds the GIL while it clears them
_SPARE_BYTES = 300_000_000


class Pile:
    """Points gathered in one array that grows where it lies, so that none is held twice."""

    def __init__(self) -> None:
        self._points = np.empty((0, 3))
        self._count = 0

    def add(self, points: Floats) -> None:
        end = self._count + len(points)
        if end > len(self._points):
            if end > _MOST_GROWTH:
                require_memory(_SPARE_BYTES, f"Going on past {end:,} points", "Open less at once.")
            self._points.resize((end + min(end, _MOST_GROWTH), 3), refcheck=False)
        self._points[self._count : end] = points
        self._count = end

    def taken(self) -> Floats:
        """All the points, which leaves the pile empty."""
        points, self._points = self._points, np.empty((0, 3))
        points.resize((self._count, 3), refcheck=False)
        self._count = 0
        return points


@dataclass
class Tracks:
    points: Floats  # x, y and time; NaN where a value is missing
    lengths: Ints
    ids: pa.LargeStringArray
    monitor: Monitor
    labels: Codes | None = None  # of each point, if they were asked for

    def reorder(self, start: int, order: Ints) -> None:
        """Rearrange the points from `start` on; `order` counts from there."""
        for values in (self.points, self.labels):
            if values is not None:
                part = values[start : start + len(order)]
                part[:] = part.take(order, axis=0)

    def slices(self) -> list[slice]:
        """The points in slices small enough to report progress and stop between."""
        starts = range(0, len(self.points), _POINTS_PER_STEP)
        return [slice(start, start + _POINTS_PER_STEP) for start in starts]

    def steps(self, activity: str) -> Iterator[slice]:
        for step in self.slices():
            self.monitor.advance(step.start, len(self.points), activity)
            yield step

    def groups(self, activity: str) -> Iterator[tuple[int, Floats, Ints]]:
        """Like `steps`, but of whole trajectories: their first row, points and lengths."""
        offsets = offsets_of(self.lengths)
        first = 0
        while first < len(self.lengths):
            self.monitor.advance(first, len(self.lengths), activity)
            last = int(np.searchsorted(offsets, offsets[first] + _POINTS_PER_STEP))
            last = min(last, len(self.lengths))
            start = int(offsets[first])
            yield start, self.points[start : offsets[last]], self.lengths[first:last]
            first = last

    def owners(self, rows: Ints) -> Ints:
        """The trajectory that each of these points belongs to."""
        return np.searchsorted(np.cumsum(self.lengths), rows, side="right")

    def drop_points(self, unwanted: Mask) -> None:
        if not unwanted.any():
            return
        lengths, end = self.lengths.copy(), 0
        ends = np.cumsum(lengths)
        for step in self.steps("cleaning"):
            gone = np.flatnonzero(unwanted[step]) + step.start
            np.subtract.at(lengths, np.searchsorted(ends, gone, side="right"), 1)
            kept = self.points[step].compress(~unwanted[step], axis=0)
            self.points[end : end + len(kept)] = kept
            end += len(kept)
        self.points, self.lengths = self.points[:end], lengths
        if self.labels is not None:
            self.labels = self.labels[~unwanted]

    def drop(self, unwanted: Mask) -> None:
        """Remove whole trajectories."""
        if unwanted.any():
            self.drop_points(unwanted.repeat(self.lengths))
            self.lengths, self.ids = self.lengths[~unwanted], self.ids.filter(~unwanted)

    def cut(self, rows: Ints) -> None:
        """Start a new trajectory at each of these points. Pieces are named id#1, id#2, ..."""
        if len(rows):
            pieces = np.bincount(self.owners(rows), minlength=len(self.lengths)) + 1
            self.ids = piece_ids(self.ids, pieces)
            self.lengths = np.diff(np.sort(np.concatenate([offsets_of(self.lengths), rows])))

    def sample_rows(self) -> Ints:
        """Points spread evenly over the data, enough for a median or a share."""
        return np.arange(0, len(self.points), len(self.points) // (8 * _POINTS_PER_STEP) + 1)

    def sample_steps(self) -> Floats:
        """How x, y and time change to the next point, at up to 20,000 points."""
        rows = np.arange(0, len(self.points) - 1, len(self.points) // 20_000 + 1)
        rows = rows[self.owners(rows) == self.owners(rows + 1)]
        with np.errstate(invalid="ignore", over="ignore"):
            return (self.points[rows + 1] - self.points[rows]).T

    def finished(self, with_time: bool) -> tuple[Trajectories, Ids]:
        points = self.points
        if not with_time:
            points = points.reshape(-1)[: 2 * len(points)].reshape(-1, 2)
            for step in self.steps("cleaning"):
                points[step] = self.points[step, :2].copy()
        text = self.ids.buffers()[2] or b""
        sizes = pc.binary_length(self.ids).to_numpy()
        start = np.frombuffer(self.ids.buffers()[1], np.int64)[self.ids.offset]
        ids = Ids(np.frombuffer(text, np.uint8)[start : start + sizes.sum()], offsets_of(sizes))
        return Trajectories(points, offsets_of(self.lengths), check=False), ids


def ranks(counts: Ints) -> Ints:
    """0, 1, ... within each run of the given sizes."""
    return np.arange(counts.sum()) - offsets_of(counts)[:-1].repeat(counts)


def joins(lengths: Ints) -> Mask:
    """For each point but the last, whether the next belongs to the same trajectory."""
    same = np.ones(lengths.sum() + 1, bool)
    same[np.cumsum(lengths)] = False
    return same[1:-1]


def numbered(ids: pa.Array, numbers: Ints, where: Mask) -> pa.Array:
    suffixes = pa.array(numbers).cast(ids.type)
    return pc.if_else(
        where, pc.binary_join_element_wise(ids, suffixes, pa.scalar("#", ids.type)), ids
    )


def piece_ids(ids: pa.Array, pieces: Ints) -> pa.Array:
    """Each id once per piece, numbered where there are several."""
    whole = ids.take(np.arange(len(ids)).repeat(pieces))
    return numbered(whole, ranks(pieces) + 1, (pieces > 1).repeat(pieces))
