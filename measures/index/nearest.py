"""The k nearest trajectories that each query has met so far."""

import numpy as np

from measures.compiling.jit import inline, kernel
from measures.trajectories import Floats, Ints

NOBODY = np.iinfo(np.int64).max


class Nearest:
    """A max-heap for each query, ordered by distance and then by id."""

    def __init__(self, queries: int, k: int) -> None:
        self.k = k
        self._distances = np.full((queries, k), np.inf)
        self._ids = np.full((queries, k), NOBODY)

    @property
    def kth(self) -> Floats:
        """Each query's k-th distance; infinite until it has met k trajectories."""
        return self._distances[:, 0].copy()

    @property
    def kth_id(self) -> Ints:
        """The position of each query's k-th; beyond every position until it has met k."""
        return self._ids[:, 0].copy()

    def offer(self, queries: Ints, ids: Ints, distances: Floats) -> None:
        """Take in pairs that have not been offered before."""
        # One layout, so that one compiled kernel serves every caller.
        queries, ids = np.ascontiguousarray(queries, np.int64), np.ascontiguousarray(ids, np.int64)
        _offer_pairs(self._distances, self._ids, queries, ids, distances)

    def offer_block(self, first_id: int, distances: Floats) -> None:
        """Take in every query's distances to consecutive trajectories."""
        _offer_block(self._distances, self._ids, first_id, distances)

    def ranked(self) -> tuple[Floats, Ints]:
        order = np.lexsort((self._ids, self._distances))
        rows = np.arange(len(order))[:, None]
        return self._distances[rows, order], self._ids[rows, order]


@inline
def _before(distance: float, which: int, other_distance: float, other: int) -> bool:
    return distance < other_distance or (distance == other_distance and which < other)


@kernel
def _replace_worst(distances: Floats, ids: Ints, distance: float, which: int) -> None:
    slot = 0
    while 2 * slot + 1 < len(ids):
        child, right = 2 * slot + 1, 2 * slot + 2
        if right < len(ids) and _before(distances[child], ids[child], distances[right], ids[right]):
            child = right
        if not _before(distance, which, distances[child], ids[child]):
            break
        distances[slot], ids[slot] = distances[child], ids[child]
        slot = child
    distances[slot], ids[slot] = distance, which


@kernel
def _offer_pairs(
    distances: Floats, ids: Ints, queries: Ints, offered: Ints, values: Floats
) -> None:
    for pair in range(len(queries)):
        q = queries[pair]
        if _before(values[pair], offered[pair], distances[q, 0], ids[q, 0]):
            _replace_worst(distances[q], ids[q], values[pair], offered[pair])


@kernel
def _offer_block(distances: Floats, ids: Ints, first_id: int, values: Floats) -> None:
    for q in range(len(values)):
        for column in range(values.shape[1]):
            if _before(values[q, column], first_id + column, distances[q, 0], ids[q, 0]):
                _replace_worst(distances[q], ids[q], values[q, column], first_id + column)
