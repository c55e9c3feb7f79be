"""The trajectories that each query has met within a radius."""

import numpy as np

from measures.index.nearest import NOBODY
from measures.system.memory import require_memory
from measures.trajectories import Floats, Ints

_BYTES_TO_RANK = 64  # for each pair: its three columns joined, their order, and the answer
_CHECKED_EVERY = 1 << 14  # pairs
_SPARE = 64 << 20  # bytes, for the next round


class Within:
    """Keeps what is offered at `radius` or less."""

    k = 64  # the size of a pruner's first round

    def __init__(self, queries: int, radius: float) -> None:
        self._queries, self._radius = queries, radius
        self._kept: list[tuple[Ints, Ints, Floats]] = [
            (np.empty(0, np.int64), np.empty(0, np.int64), np.empty(0))
        ]
        self._count = self._checked = 0

    @property
    def kth(self) -> Floats:
        return np.full(self._queries, self._radius)

    @property
    def kth_id(self) -> Ints:
        return np.full(self._queries, NOBODY)

    def offer(self, queries: Ints, ids: Ints, distances: Floats) -> None:
        """Take in pairs that have not been offered before."""
        near = distances <= self._radius
        self._keep(queries[near], ids[near], distances[near])

    def offer_block(self, first_id: int, distances: Floats) -> None:
        """Take in every query's distances to consecutive trajectories."""
        queries, columns = np.nonzero(distances <= self._radius)
        self._keep(queries, columns + first_id, distances[queries, columns])

    def ranked(self) -> tuple[list[Floats], list[Ints]]:
        queries, ids, distances = (np.concatenate(part) for part in zip(*self._kept, strict=True))
        order = np.lexsort((ids, distances, queries))
        ends = np.cumsum(np.bincount(queries, minlength=self._queries))[:-1]
        return np.split(distances[order], ends), np.split(ids[order], ends)

    def _keep(self, queries: Ints, ids: Ints, distances: Floats) -> None:
        self._kept.append((queries, ids, distances))
        self._count += len(ids)
        if self._count - self._checked >= _CHECKED_EVERY:
            self._checked = self._count
            require_memory(
                _BYTES_TO_RANK * self._count + _SPARE,
                "The neighbours within that radius",
                "Give a tighter radius, or ask in parts.",
            )
