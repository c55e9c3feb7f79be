"""Search in the order of the bounds, then fill up with trajectories that match nowhere."""

import math
from collections.abc import Mapping
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from measures.catalog import MEASURES
from measures.index.matching.encounters import Encounters
from measures.index.matching.grid import Grid
from measures.index.matching.sources import Place, Source
from measures.index.pruning import Collector, Evaluate, Setup, Slack
from measures.index.stored import read_only
from measures.index.workers import Workers, spans
from measures.trajectories import Floats, Ints, Trajectories

SOURCES: dict[str, type[Grid] | type[Encounters]] = {
    **dict.fromkeys(("edr", "lcss", "stedr", "stlcss"), Grid),
    **dict.fromkeys(("cdds", "sar"), Encounters),
}

_PAIRS_AT_ONCE = 1 << 21
_QUERIES_PER_TASK = 8


class MatchingPruner:
    batch_size = 256

    def __init__(self, setup: Setup, workers: Workers, stored: Mapping[str, Any] | None) -> None:
        self._source: Source = SOURCES[setup.measure](setup, workers, stored)
        self._size, self._growth = len(setup.xs), 8 if setup.few_rounds else 1.5
        self._no_match = -0.0 if MEASURES[setup.measure].higher_is_closer else 1.0
        self.nbytes = sum(array.nbytes for array in self._source.arrays.values())

    def arrays(self) -> dict[str, Any]:
        return dict(self._source.arrays)

    def search(
        self,
        queries: Trajectories,
        evaluate: Evaluate,
        found: Collector,
        workers: Workers,
        slack: Slack = 0.0,
    ) -> None:
        reached: dict[int, Place] = dict.fromkeys(range(len(queries)), (-np.inf, 0))
        offered = [np.empty(0, np.int64)]
        while reached:
            wanted = max(found.k, _PAIRS_AT_ONCE // len(reached))
            if len(offered) == 1 and np.isinf(found.kth).all():
                wanted = min(wanted, self._source.listed_per_neighbour * found.k)
            shortlist = partial(self._shortlists, queries, found.kth, wanted)
            waiting = list(reached.items())
            tasks = [waiting[span] for span in spans(len(waiting), _QUERIES_PER_TASK)]
            lists = [own for part in workers.map(shortlist, tasks) for own in part]
            ids, bounds = (np.concatenate(column) for column in zip(*lists, strict=True))
            counts = [len(own) for own, _ in lists]
            rows = np.repeat(list(reached), counts)
            ranks = np.arange(len(ids)) - np.repeat(np.cumsum(counts) - counts, counts)
            start, stop = 0, found.k
            while start < max(counts):
                due = np.flatnonzero((start <= ranks) & (ranks < stop))
                due = due[_could_enter(found, rows[due], ids[due], bounds[due])]
                if len(due):
                    found.offer(rows[due], ids[due], evaluate(rows[due], ids[due]))
                offered.append(rows[due] * self._size + ids[due])
                start, stop = stop, math.ceil(stop * self._growth)
            cut = np.flatnonzero(ranks == wanted - 1)
            cut = cut[_could_enter(found, rows[cut], ids[cut], bounds[cut])]
            reached = {int(rows[last]): (float(bounds[last]), int(ids[last])) for last in cut}
        self._fill(np.concatenate(offered), found, workers)

    def _shortlists(
        self, queries: Trajectories, limits: Floats, wanted: int, task: list[tuple[int, Place]]
    ) -> list[tuple[Ints, Floats]]:
        """Each query's next candidates, by bound and then by position."""
        points, scratch, lists = read_only(queries.points), np.zeros(self._size, np.int32), []
        for row, after in task:
            query = points[queries.offsets[row] : queries.offsets[row + 1]]
            ids, bounds = self._source.candidates(query, after, limits[row], wanted, scratch)
            first = np.lexsort((ids, bounds))[:wanted]
            lists.append((ids[first], bounds[first]))
        return lists

    def _fill(self, offered: Ints, found: Collector, workers: Workers) -> None:
        """Where the no-match value is still wanted, all that were not offered must have it."""
        rows, start, width = np.arange(len(found.kth)), 0, found.k
        while start < self._size:
            rows = rows[_could_enter(found, rows, start, self._no_match)]
            if not len(rows):
                return
            workers.check()
            stop = min(start + width, self._size)
            pairs = (rows[:, None] * self._size + np.arange(start, stop)).ravel()
            pairs = pairs[np.isin(pairs, offered, assume_unique=True, invert=True)]
            found.offer(*np.divmod(pairs, self._size), np.full(len(pairs), self._no_match))
            start, width = stop, max(1, _PAIRS_AT_ONCE // len(rows))


def _could_enter(
    found: Collector, rows: Ints, ids: Ints | int, bounds: Floats | float
) -> NDArray[np.bool_]:
    kth = found.kth[rows]
    return (bounds < kth) | ((bounds == kth) & (ids < found.kth_id[rows]))
