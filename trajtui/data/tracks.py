"""Trajectories while they are being cleaned: changed in place, since they may fill memory."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from measures.monitor import Monitor
from measures.trajectories import Floats, Ints, Trajectories, offsets_of
from trajtui.data.dataset import Ids

Mask = NDArray[np.bool_]
_POINTS_PER_STEP = 1 << 18


@dataclass
class Tracks:
    points: Floats  # x, y and time; NaN where a value is missing
    lengths: Ints
    ids: pa.LargeStringArray
    monitor: Monitor

    @classmethod
    def joined(cls, parts: list[Floats], lengths: Ints, ids: pa.Array, monitor: Monitor) -> Tracks:
        """Empties `parts` while copying it, so that memory is not needed twice."""
        end = sum(map(len, parts))
        points = np.empty((end, 3))
        while parts:
            monitor.check()
            part = parts.pop()
            points[end - len(part) : end] = part
            end -= len(part)
        return cls(points, lengths, ids, monitor)

    def steps(self, activity: str) -> Iterator[slice]:
        """The points in slices small enough to report progress and stop between."""
        for start in range(0, len(self.points), _POINTS_PER_STEP):
            self.monitor.advance(start, len(self.points), activity)
            yield slice(start, start + _POINTS_PER_STEP)

    def groups(self, activity: str) -> Iterator[tuple[Floats, Ints]]:
        """Like `steps`, but the points and lengths of whole trajectories."""
        offsets = offsets_of(self.lengths)
        first = 0
        while first < len(self.lengths):
            self.monitor.advance(first, len(self.lengths), activity)
            last = int(np.searchsorted(offsets, offsets[first] + _POINTS_PER_STEP))
            last = min(last, len(self.lengths))
            yield self.points[offsets[first] : offsets[last]], self.lengths[first:last]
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

    def sample(self) -> Floats:
        """Points spread evenly over the data, enough for a median or a share."""
        return self.points[:: len(self.points) // _POINTS_PER_STEP + 1]

    def finished(self, with_time: bool) -> tuple[Trajectories, Ids]:
        points = self.points if with_time else self.points[:, :2]
        text = self.ids.buffers()[2] or b""
        sizes = pc.binary_length(self.ids).to_numpy()
        start = np.frombuffer(self.ids.buffers()[1], np.int64)[self.ids.offset]
        ids = Ids(np.frombuffer(text, np.uint8)[start : start + sizes.sum()], offsets_of(sizes))
        return Trajectories(points, offsets_of(self.lengths), check=False), ids


def ranks(counts: Ints) -> Ints:
    """0, 1, ... within each run of the given sizes."""
    return np.arange(counts.sum()) - offsets_of(counts)[:-1].repeat(counts)


def piece_ids(ids: pa.Array, pieces: Ints) -> pa.Array:
    """Each id once per piece, numbered where there are several."""
    whole = ids.take(np.arange(len(ids)).repeat(pieces))
    numbers = pa.array(ranks(pieces) + 1).cast(ids.type)
    numbered = pc.binary_join_element_wise(whole, numbers, pa.scalar("#", ids.type))
    return pc.if_else((pieces > 1).repeat(pieces), numbered, whole)
