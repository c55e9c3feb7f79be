"""Where a measure ranks each query's twin, counted a tile of pairs at a time."""

from dataclasses import dataclass

import numpy as np

from measures.trajectories import Floats, Ints, Trajectories
from trajtui.experiments.instruments.stopwatch import Watch
from trajtui.experiments.running.engines import Engine

_ROWS = 2048
_PAIRS_AT_A_TIME = 8 * _ROWS * 1024
_ROUNDING = 1e-6  # values that differ by a smaller share tie, lest rounding break a tie


@dataclass(frozen=True)
class Standings:
    """For each query. A twin that ties is equally likely to take any of the tied places."""

    ahead: Ints  # other trips that are closer than its twin
    tied: Ints  # other trips that are as close
    rival: Ints  # the closest other trip, as a position in the pool

    @property
    def first(self) -> Floats:
        return (self.ahead == 0) / (self.tied + 1)

    @property
    def rank(self) -> Floats:
        return self.ahead + 1 + self.tied / 2

    @property
    def reciprocal_rank(self) -> Floats:
        last = self.ahead + self.tied + 1
        harmonic = np.concatenate([[0], np.cumsum(1 / np.arange(1, last.max() + 1))])
        return (harmonic[last] - harmonic[self.ahead]) / (self.tied + 1)

    @property
    def chosen(self) -> Ints:
        """What came first. Of a tie for first place, that is the other trip."""
        return np.where(self.ahead + self.tied > 0, self.rival, np.arange(len(self.rival)))


def standings(engine: Engine, queries: Trajectories, pool: Trajectories, watch: Watch) -> Standings:
    """Query `i` has its twin at `i` in the pool."""
    ahead, tied, rival = np.zeros((3, len(queries)), np.int64)
    done, total = 0, len(queries) * len(pool)
    for top in range(0, len(queries), _ROWS):
        rows = slice(top, top + _ROWS)
        block = queries[rows]
        each, nearest = np.arange(len(block)), np.full(len(block), np.inf)
        # A multiple of the rows, so that one tile holds all of their twins. That one goes first.
        width = _ROWS * max(1, _PAIRS_AT_A_TIME // (_ROWS * len(block)))
        home = top - top % width
        for left in dict.fromkeys([home, *range(0, len(pool), width)]):
            others = pool[left : left + width]
            watch.covering(done / total, (done := done + len(block) * len(others)) / total)
            values = _distances(engine, block, others, watch)
            if left == home:
                own = values[each, top - left + each][:, None]
                values[each, top - left + each] = np.inf
                slack = _ROUNDING * np.abs(own)
            closer = np.count_nonzero(values < own - slack, axis=1)
            ahead[rows] += closer
            tied[rows] += np.count_nonzero(values <= own + slack, axis=1) - closer
            best = values.argmin(axis=1)
            rival[rows] = np.where(values[each, best] < nearest, left + best, rival[rows])
            nearest = np.minimum(nearest, values[each, best])
    return Standings(ahead, tied, rival)


def _distances(engine: Engine, xs: Trajectories, ys: Trajectories, watch: Watch) -> Floats:
    """Finite, and lower is closer. A pair that has no value is as far apart as can be."""
    values = engine.cdist(xs, ys, watch)
    if engine.higher_is_closer:
        np.negative(values, out=values)
    far = np.finfo(values.dtype).max / 2
    return np.fmin(values, far, out=values)
