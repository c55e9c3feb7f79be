"""DBSCAN with scikit-learn's labels, in memory that does not grow with the radius.

A trajectory's neighbours are its own row of the matrix, so an asymmetric measure is followed one
way, and a trajectory counts as its own neighbour only if it is within the radius of itself.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from measures.monitor import Monitor
from measures.trajectories import Ints, offsets_of
from trajtui.answers.grouping.spaces import Finder, Space, batches

NOISE = -1

_FEW = 16  # shorter lists of neighbours are kept, so that a small cluster needs no second search
_FIRST_PART, _GROWTH = 256, 8
_FIRST_QUERIES = 8
_PAIRS_TO_INDEX_ONE = 4  # indexing a trajectory takes about as long as comparing so many pairs


class Density(NamedTuple):
    labels: Ints
    core: NDArray[np.bool_]


def dbscan(space: Space, radius: float, min_trips: int, monitor: Monitor) -> Density:
    """Clusters are numbered by their first core trip. A border trip joins the first to reach it."""
    counts, offsets, listed = _count_neighbours(space, radius, max(min_trips, _FEW), monitor)
    core, labels = counts >= min_trips, np.full(len(space), NOISE)
    unclaimed = _Unclaimed(space, radius, labels)
    number, done, total = 0, 0, int(core.sum())
    for first in np.flatnonzero(core):
        if labels[first] != NOISE:
            continue
        labels[first] = number
        frontier = np.array([first])
        while len(frontier):
            few = counts[frontier] < _FEW
            reached = [
                _claim(listed[offsets[i] : offsets[i + 1]], labels, number) for i in frontier[few]
            ]
            reached += unclaimed.claim_near(frontier[~few], number)
            done += len(frontier)
            monitor.advance(done, total, "joining neighbours")
            frontier = np.concatenate([frontier[:0], *reached])
            frontier = frontier[core[frontier]]
        number += 1
    return Density(labels, core)


def _count_neighbours(
    space: Space, radius: float, enough: int, monitor: Monitor
) -> tuple[Ints, Ints, Ints]:
    """Counts that are exact below `enough`, and the lists of those below `_FEW`, with offsets.

    The data is searched in growing parts, and a trajectory with enough neighbours drops out. So
    the wider the radius, the sooner the count ends.
    """
    order = np.random.default_rng(0).permutation(len(space))  # it bears on the speed alone
    counts, asking = np.zeros(len(space), np.int64), np.arange(len(space))
    owners, listed = [], []
    start, stop = 0, _FIRST_PART
    while start < len(space) and len(asking):
        part = np.sort(order[start:stop])
        find = space.finder(part, radius)
        for batch in batches(asking, part):
            queries = asking[batch]
            rows, found = find(queries)
            counts[queries] += np.bincount(rows, minlength=len(queries))
            kept = (counts[queries] < _FEW)[rows]
            owners.append(queries[rows[kept]])
            listed.append(found[kept])
            done = start + len(part) * batch.stop / len(asking)
            monitor.advance(done, len(space), "counting neighbours")
        asking = asking[counts[asking] < enough]
        start, stop = stop, stop * _GROWTH
    owner = np.concatenate(owners)
    offsets = offsets_of(np.bincount(owner, minlength=len(space)))
    return counts, offsets, np.concatenate(listed)[owner.argsort()]


def _claim(found: Ints, labels: Ints, number: int) -> Ints:
    new = np.unique(found[labels[found] == NOISE])
    labels[new] = number
    return new


class _Unclaimed:
    """Searches the trajectories that have no cluster yet.

    Its index is made afresh once finding those that have one has cost as much as that would.
    """

    def __init__(self, space: Space, radius: float, labels: Ints) -> None:
        self._space, self._radius, self._labels = space, radius, labels
        self._find: Finder | None = None
        self._among = np.arange(len(space))
        self._found = self._size = 0

    def claim_near(self, queries: Ints, number: int) -> list[Ints]:
        """Put the unclaimed neighbours of these in that cluster, and return them."""
        claimed = []
        while len(queries) and len(self._among):
            if self._find is None:
                self._find = self._space.finder(self._among, self._radius)
                self._found, self._size = 0, _FIRST_QUERIES
            # Batches start small, as a few queries may claim all that many would find.
            count = min(self._size, batches(queries, self._among)[0].stop)
            _, found = self._find(queries[:count])
            claimed.append(_claim(found, self._labels, number))
            queries = queries[count:]
            self._size = max(self._size, 2 * count)
            self._found += len(found)
            if self._found > _PAIRS_TO_INDEX_ONE * len(self._among):
                self._among, self._find = np.flatnonzero(self._labels == NOISE), None
        return claimed
