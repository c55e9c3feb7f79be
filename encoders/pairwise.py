"""Models that read two trajectories at once, so that every pair costs a pass of the network."""

from collections.abc import Iterator

import numpy as np
from torch import Tensor

from encoders.base import LearnedMeasure
from measures.monitor import Monitor
from measures.trajectories import Floats, Ints, Trajectories, offsets_of


class PairwiseMeasure(LearnedMeasure):
    """`prepare(xs, ys)` makes the arguments of `forward`, which stacks xs' vectors on ys'."""

    def _vectors(self, xs: Trajectories, ys: Trajectories, monitor: Monitor) -> list[Tensor]:
        return list(self._run(monitor, xs, ys).chunk(2))

    def _cdist(
        self, xs: Trajectories, ys: Trajectories, batch_size: int, monitor: Monitor
    ) -> Floats:
        distances = np.empty((len(xs), len(ys)), np.float32)
        rows, columns = np.argsort(-xs.lengths), np.argsort(-ys.lengths)
        for pairs in _numbered(distances.size, batch_size, monitor):
            i, j = rows[pairs // len(ys)], columns[pairs % len(ys)]
            distances[i, j] = self._compare(xs, i, ys, j, monitor)
        return distances

    def _pdist(self, xs: Trajectories, batch_size: int, monitor: Monitor) -> Floats:
        starts, order = offsets_of(np.arange(len(xs))[::-1]), np.argsort(-xs.lengths)
        distances = np.empty(starts[-1], np.float32)
        for pairs in _numbered(len(distances), batch_size, monitor):
            row = np.searchsorted(starts, pairs, side="right") - 1
            i, j = order[row], order[pairs - starts[row] + row + 1]
            slots = starts[np.minimum(i, j)] + np.abs(i - j) - 1
            distances[slots] = self._compare(xs, i, xs, j, monitor)
        return distances


def _numbered(total: int, size: int, monitor: Monitor) -> Iterator[Ints]:
    for start in range(0, total, size):
        stop = min(start + size, total)
        yield np.arange(start, stop)
        monitor.advance(stop, total, "comparing")
