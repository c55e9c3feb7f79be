"""Chosen pairs from two sets that are prepared once."""

import copy
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from measures.engine import Engine, Loaded
from measures.maps import warn_if_mixed
from measures.monitor import UNWATCHED, Monitor
from measures.progress import Progress
from measures.trajectories import Floats, Ints, Trajectories, TrajectoriesLike

DEFAULT_BATCH = 1 << 16


class Pairs:
    """Evaluates any pairs of `xs` and `ys`, to the same bits as `cdist`. Threads may share one."""

    def __init__(
        self,
        xs: TrajectoriesLike,
        ys: TrajectoriesLike,
        name: str,
        *,
        device: str = "cpu",
        precision: str = "float64",
        threads: int | None = None,
        gpu_threads: int | None = None,
        **parameters: Any,
    ) -> None:
        self._engine = Engine(name, device, precision, threads, gpu_threads, parameters)
        self._xs = self._engine.load(Trajectories.of(xs))
        self._ys = self._xs if ys is xs else self._engine.load(Trajectories.of(ys))
        self._warn_if_mixed()

    def against(self, xs: TrajectoriesLike) -> "Pairs":
        """Other `xs` against the same `ys`."""
        other = copy.copy(self)
        other._xs = self._engine.load(Trajectories.of(xs))
        other._warn_if_mixed()
        return other

    def at(self, i: ArrayLike, j: ArrayLike, monitor: Monitor = UNWATCHED) -> Floats:
        """`xs[i]` against `ys[j]`, in the shape to which the indices broadcast."""
        rows, columns = np.broadcast_arrays(_indices(i, self._xs), _indices(j, self._ys))
        out = np.empty(rows.size)
        shape, rows, columns = rows.shape, rows.ravel(), columns.ravel()
        sets, progress = (self._xs.on_device, self._ys.on_device), Progress(monitor, len(out))
        for batch in progress.batches(DEFAULT_BATCH):
            out[batch] = self._engine.backend.pairs(*sets, rows[batch], columns[batch], progress)
        return out.reshape(shape)

    def _warn_if_mixed(self) -> None:
        warn_if_mixed(self._ys.trajectories.projection, self._xs.trajectories.projection)


def _indices(given: ArrayLike, into: Loaded) -> Ints:
    indices, count = np.asarray(given, np.int64), len(into.trajectories)
    if indices.size and not -count <= indices.min() <= indices.max() < count:
        raise IndexError(f"An index is out of range for {count} trajectories.")
    return indices
