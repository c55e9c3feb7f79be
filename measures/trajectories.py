"""Many trajectories in one flat array, the form that all three packages share."""

from __future__ import annotations

import hashlib
from collections.abc import Iterable, Iterator
from contextlib import suppress
from functools import cached_property
from typing import Any, TypeAlias, overload

import numpy as np
from numpy.typing import ArrayLike, NDArray

from measures.errors import InputError
from measures.maps import maps_of, note, warn_if_mixed

Floats: TypeAlias = NDArray[np.floating[Any]]
Ints: TypeAlias = NDArray[np.integer[Any]]

LARGEST = 4e18  # beyond it, squared distances overflow float32
_SHAPE_REMEDY = "Give an array of shape (n, 2), or (n, 3) with time in seconds last."


class Trajectories:
    """Trajectory `i` is `points[offsets[i]:offsets[i + 1]]`: x, y and perhaps time, in float64.

    `Trajectories.of` takes a list of arrays. Treat the arrays as read-only: they may be
    memory-mapped, and slices share them. `projection` names their map, if it is known.
    """

    projection: str | None = None

    def __init__(
        self,
        points: ArrayLike,
        offsets: ArrayLike,
        *,
        check: bool = True,
        projection: str | None = None,
    ) -> None:
        self.projection = projection
        self.points: Floats = np.ascontiguousarray(points, dtype=np.float64)
        self.offsets: Ints = np.ascontiguousarray(offsets, dtype=np.int64)
        if check:
            self._check()

    @classmethod
    def of(cls, trajectories: TrajectoriesLike) -> Trajectories:
        """Pack and check a list of arrays. Times are kept only if every array has them."""
        if isinstance(trajectories, Trajectories):
            return trajectories
        items: list[Any] = list(trajectories)
        packed, maps = cls._packed(items), maps_of(items)
        warn_if_mixed(*maps)
        packed.projection = maps[0] if len(maps) == 1 else None
        return packed

    @classmethod
    def _packed(cls, items: list[Any]) -> Trajectories:
        with suppress(TypeError, ValueError):  # the slow way below names the culprit
            lengths = np.fromiter(map(len, items), np.int64, len(items))
            return cls(np.concatenate(items, dtype=np.float64), offsets_of(lengths))
        arrays = [as_points(t, f"Trajectory {i}") for i, t in enumerate(items)]
        if not arrays:
            return cls(np.empty((0, 2)), [0])
        width = min(a.shape[1] for a in arrays)
        points = np.concatenate([a if a.shape[1] == width else a[:, :width] for a in arrays])
        return cls(points, offsets_of([len(a) for a in arrays]))

    def __len__(self) -> int:
        return len(self.offsets) - 1

    def __iter__(self) -> Iterator[Floats]:
        return (self[i] for i in range(len(self)))

    def __repr__(self) -> str:
        return f"<Trajectories: {len(self):,} with {len(self.points):,} points>"

    @overload
    def __getitem__(self, which: int | np.integer[Any]) -> Floats: ...
    @overload
    def __getitem__(self, which: slice | NDArray[Any] | list[int]) -> Trajectories: ...
    def __getitem__(self, which: Any) -> Floats | Trajectories:
        """One trajectory for an integer; a subset for a slice, indices or a mask."""
        if isinstance(which, int | np.integer):
            i = range(len(self))[which]
            trajectory = self.points[self.offsets[i] : self.offsets[i + 1]]
            if self.projection:
                note(trajectory, self.projection)
            return trajectory
        if isinstance(which, slice) and which.step in (None, 1):
            start, stop, _ = which.indices(len(self))
            offsets = self.offsets[start : max(start, stop) + 1]
            points = self.points[offsets[0] : offsets[-1]]
            return self._on_same_map(points, offsets - offsets[0])
        starts, lengths = self.offsets[:-1][which], self.lengths[which]
        offsets = offsets_of(lengths)
        rows = np.repeat(starts - offsets[:-1], lengths) + np.arange(offsets[-1])
        return self._on_same_map(self.points.take(rows, axis=0), offsets)

    @cached_property
    def lengths(self) -> Ints:
        """Points in each trajectory."""
        return np.diff(self.offsets)

    @property
    def has_time(self) -> bool:
        return self.points.shape[1] == 3

    def fingerprint(self) -> str:
        """A hash of the content, for cache keys."""
        digest = hashlib.sha256(self.offsets.data)
        digest.update(self.points.data)
        return digest.hexdigest()[:16]

    def resampled(self, lengths: int | Ints) -> Trajectories:
        """Each trajectory interpolated, by index, to the given number of points."""
        counts = np.broadcast_to(lengths, len(self))
        offsets = offsets_of(counts)
        rank = np.arange(offsets[-1]) - np.repeat(offsets[:-1], counts)
        last = np.repeat(self.lengths - 1, counts)
        position = rank * last / np.repeat(np.maximum(counts - 1, 1), counts)
        before = position.astype(np.int64)
        starts = np.repeat(self.offsets[:-1], counts)
        low = self.points.take(starts + before, axis=0)
        high = self.points.take(starts + np.minimum(before + 1, last), axis=0)
        return self._on_same_map(low + (high - low) * (position - before)[:, None], offsets)

    def _on_same_map(self, points: Floats, offsets: Ints) -> Trajectories:
        return Trajectories(points, offsets, check=False, projection=self.projection)

    def _check(self) -> None:
        points, offsets = self.points, self.offsets
        if points.ndim != 2 or points.shape[1] not in (2, 3):
            raise InputError(f"The points have shape {points.shape}.", _SHAPE_REMEDY)
        if offsets.ndim != 1 or not len(offsets) or offsets[0] != 0 or offsets[-1] != len(points):
            raise InputError(
                "The offsets do not cover the points.",
                f"They must rise from 0 to the number of points, {len(points)}.",
            )
        if (self.lengths < 1).any():
            raise _no_points(f"Trajectory {np.argmax(self.lengths < 1)}")
        if len(points) and not -LARGEST <= points.min() <= points.max() <= LARGEST:
            row = np.argmin((np.abs(points) <= LARGEST).all(axis=1))
            fault = (
                "an absurdly large value" if np.isfinite(points[row]).all() else "NaN or infinity"
            )
            i = np.searchsorted(offsets, row, side="right") - 1
            raise InputError(
                f"Trajectory {i} has {fault} at point {row - offsets[i]}.",
                "Remove that point or fill it in.",
            )


TrajectoriesLike: TypeAlias = Trajectories | Iterable[ArrayLike]


def offsets_of(lengths: ArrayLike) -> Ints:
    """Where each trajectory starts, and after that where the last one ends."""
    return np.concatenate(([0], np.cumsum(lengths, dtype=np.int64)))


def as_points(trajectory: ArrayLike, name: str) -> Floats:
    """One trajectory as a float64 array of a valid shape; `name` goes into the error."""
    try:
        points = np.asarray(trajectory, dtype=np.float64)
    except (TypeError, ValueError):
        raise InputError(f"{name} is not an array of numbers.", _SHAPE_REMEDY) from None
    if not points.size:
        raise _no_points(name)
    if points.ndim != 2 or points.shape[1] not in (2, 3):
        raise InputError(f"{name} has shape {points.shape}.", _SHAPE_REMEDY)
    return points


def _no_points(name: str) -> InputError:
    return InputError(f"{name} has no points.", "Leave it out.")
