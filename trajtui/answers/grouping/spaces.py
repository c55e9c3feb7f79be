"""A set of trajectories under one measure, asked about by position."""

from __future__ import annotations

from collections.abc import Callable
from typing import cast

import numpy as np

from measures import ExactIndex
from measures.index.workers import Workers, spans
from measures.monitor import Monitor
from measures.trajectories import Floats, Ints, Trajectories
from trajtui.experiments.running.engines import Engine, ExactEngine, LearnedEngine

# From queries to their pairs within a radius: the query's number, and the position that it found.
Finder = Callable[[Ints], tuple[Ints, Ints]]

PAIRS_AT_ONCE = 1 << 23


class Space:
    """This one compares every pair that it is asked about."""

    def __init__(self, engine: Engine, xs: Trajectories, monitor: Monitor) -> None:
        self.engine, self.xs = engine, xs
        self.steps = Workers(1, monitor)  # the progress of one step is not the clustering's

    def __len__(self) -> int:
        return len(self.xs)

    def between(self, rows: Ints, columns: Ints) -> Floats:
        return self.engine.cdist(self.xs[rows], self.xs[columns], self.steps)

    def finder(self, among: Ints, radius: float) -> Finder:
        def find(queries: Ints) -> tuple[Ints, Ints]:
            rows, columns = np.nonzero(self.between(queries, among) <= np.float64(radius))
            return rows, among[columns]

        return find

    def kth_nearest(self, queries: Ints, k: int) -> Floats:
        """Each query's value with its k-th closest trajectory, itself included."""
        everyone = np.arange(len(self))
        blocks = (self.between(queries[part], everyone) for part in batches(queries, everyone))
        return np.concatenate([np.partition(block, k - 1)[:, k - 1].copy() for block in blocks])


class IndexedSpace(Space):
    """An exact measure finds neighbours with its index."""

    def finder(self, among: Ints, radius: float) -> Finder:
        index = cast(ExactIndex, self.engine.index(self.xs[among], self.steps))

        def find(queries: Ints) -> tuple[Ints, Ints]:
            _, found = index.within(self.xs[queries], radius, monitor=self.steps)
            rows = np.repeat(np.arange(len(queries)), [len(each) for each in found])
            return rows, among[np.concatenate(found)]

        return find

    def kth_nearest(self, queries: Ints, k: int) -> Floats:
        index = self.engine.index(self.xs, self.steps)
        return index.search(self.xs[queries], k, monitor=self.steps)[0][:, -1]


class EmbeddedSpace(Space):
    """Each trajectory passes through the model once."""

    def __init__(self, engine: LearnedEngine, xs: Trajectories, monitor: Monitor) -> None:
        import torch

        super().__init__(engine, xs, monitor)
        self._model = engine.model
        self._vectors = torch.from_numpy(engine.encode(xs, monitor)).to(engine.model.device)

    def between(self, rows: Ints, columns: Ints) -> Floats:
        from encoders.metrics import crosswise

        self.steps.check()
        left, right = self._vectors[rows], self._vectors[columns]
        return crosswise(left, right, self._model.metric).cpu().numpy()


def space_of(engine: Engine, xs: Trajectories, monitor: Monitor) -> Space:
    if isinstance(engine, ExactEngine):
        return IndexedSpace(engine, xs, monitor)
    return (Space if engine.model.info.pairwise else EmbeddedSpace)(engine, xs, monitor)


def batches(these: Ints, against: Ints) -> list[slice]:
    """Slices of `these`, each so small that all its pairs with `against` fit in memory."""
    return spans(len(these), max(1, PAIRS_AT_ONCE // max(1, len(against))))
