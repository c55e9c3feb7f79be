"""k-medoids without the full matrix.

FasterPAM on a sample gives the first medoids. They are then bettered by swaps, which are judged on
a panel: a sample ten times as large, weighted to stand for all the data.
"""

from typing import Self

import numpy as np
from numpy.random import Generator

from measures.monitor import Monitor
from measures.system.memory import require_memory
from measures.trajectories import Floats, Ints
from trajtui.answers.grouping.spaces import Space, batches
from trajtui.experiments.running.clustering import distances, k_medoids, matrix_bytes

_LEAST_SAMPLE, _MOST_SAMPLE, _SAMPLE_FOR_A_CLUSTER = 2000, 3000, 60
_PANEL_TO_SAMPLE = 10
_STARTS, _KEPT_STARTS = 10, 3
_FEW_CLUSTERS = 20  # among more, the luck of a start evens out
_MOST_ROUNDS, _LEAST_GAIN = 10, 2e-3


def usual_sample(clusters: int) -> int:
    return max(_LEAST_SAMPLE, min(_MOST_SAMPLE, _SAMPLE_FOR_A_CLUSTER * clusters), 3 * clusters)


def sampled_medoids(space: Space, clusters: int, size: int, seed: int, monitor: Monitor) -> Ints:
    """Each trajectory's medoid, which is the nearest of them. `size` is that of the sample."""
    random = np.random.default_rng(seed)
    panel_size = min(len(space), _PANEL_TO_SAMPLE * size)
    needed = max(matrix_bytes(size), 24 * clusters * panel_size)
    require_memory(needed, f"A sample of {size:,}", "Lower --sample or --clusters.")
    sample = np.sort(random.choice(len(space), size, replace=False))
    starts, top = _first_medoids(space, sample, clusters, seed, monitor)
    costs = _Costs(space, top)
    chances = np.ones(len(space))
    if panel_size < len(space):  # those far from every medoid weigh most in the cost
        chances = np.minimum(1, panel_size * _shares(costs.nearest(starts[0], monitor)[1], 0.5))
    chances[np.concatenate(starts)] = 1
    members = np.flatnonzero(random.random(len(space)) < chances)
    panels = (_Panel(costs, members, 1 / chances[members], medoids) for medoids in starts)
    # The sample may favour the wrong one of two nearly equal optima, so each gets a round.
    panel = min((each.bettered(size, random) for each in panels), key=lambda each: each.cost)
    history = [np.inf, panel.cost]
    for number in range(_MOST_ROUNDS):
        monitor.advance(number, _MOST_ROUNDS, "bettering the medoids")
        history.append(panel.bettered(size, random).cost)
        if history[-3] - history[-1] <= _LEAST_GAIN * abs(panel.cost):  # in two rounds
            break
    return costs.nearest(np.sort(panel.medoids), monitor)[0]


def _first_medoids(
    space: Space, sample: Ints, clusters: int, seed: int, monitor: Monitor
) -> tuple[list[Ints], float]:
    """Optima of the sample's matrix, best first, and what a similarity was taken from."""
    square, top = distances(space.engine, space.xs[sample], monitor)
    costs = {}
    for start in range(_STARTS if clusters <= _FEW_CLUSTERS else 1):
        found = k_medoids(square, clusters, (seed + start) % 2**32, monitor)
        medoids = sample[np.unique(found)]
        # A sample with few distinct trajectories gives fewer medoids than were asked for.
        spare = np.setdiff1d(sample, medoids)[: clusters - len(medoids)]
        costs[*medoids, *spare] = square[np.arange(len(sample)), found].sum(dtype=np.float64)
    return [
        np.array(medoids) for medoids in sorted(costs, key=costs.__getitem__)[:_KEPT_STARTS]
    ], top


def _shares(costs: Floats, evenly: float) -> Floats:
    """Shares of 1: that much is spread evenly, and the rest by cost."""
    costs = np.maximum(costs, 0)
    if not (total := costs.sum()):
        return np.full(len(costs), 1 / len(costs))
    return evenly / len(costs) + (1 - evenly) * costs / total


class _Costs:
    """What a trajectory costs under a medoid. As with the full matrix, a medoid costs nothing."""

    def __init__(self, space: Space, top: float) -> None:
        self._space, self._top = space, top

    def between(self, medoids: Ints, members: Ints) -> Floats:
        values = self._space.between(medoids, members).astype(np.float64, copy=False)
        if self._space.engine.higher_is_closer:
            np.subtract(self._top, values, out=values)
        values[medoids[:, None] == members] = 0
        return values

    def nearest(self, medoids: Ints, monitor: Monitor) -> tuple[Ints, Floats]:
        """Every trajectory's medoid, and its cost."""
        everyone = np.arange(len(self._space))
        found, costs = np.empty_like(everyone), np.empty(len(everyone))
        for batch in batches(everyone, medoids):
            values = self.between(medoids, everyone[batch])
            found[batch], costs[batch] = medoids[values.argmin(axis=0)], values.min(axis=0)
            monitor.advance(batch.stop, len(everyone), "finding the nearest medoids")
        found[medoids] = medoids
        return found, costs


class _Panel:
    """Medoids, and the weighted trajectories on which a swap is judged."""

    def __init__(self, costs: _Costs, members: Ints, weights: Floats, medoids: Ints) -> None:
        self.medoids = medoids
        self._costs, self._members, self._weights = costs, members, weights
        self._rows = costs.between(medoids, members) * weights
        self._own = np.empty_like(members)  # each member's cluster
        self._first, self._second = np.empty((2, len(members)))  # its two lowest costs
        self._rank(np.arange(len(members)))

    @property
    def cost(self) -> float:
        return float(self._first.sum())

    def bettered(self, sample_size: int, random: Generator) -> Self:
        """One round of swaps, whose effort follows the size of the sample."""
        self._try_swaps(self._costly(max(sample_size // 16, len(self.medoids)), random))
        self._try_swaps(self._central(max(sample_size // 4, 1), random))
        return self

    def _costly(self, count: int, random: Generator) -> Ints:
        """Members drawn by their cost, around which a new cluster might pay."""
        return np.unique(random.choice(self._members, count, p=_shares(self._first, 0)))

    def _central(self, most: int, random: Generator) -> Ints:
        """The best few medoids for each cluster as it stands, judged on `most` of its members."""
        found, each = [], max(2, most // (4 * len(self.medoids)))
        for cluster in np.unique(self._own):
            some = random.permutation(np.flatnonzero(self._own == cluster))[:most]
            members = self._members[some]
            totals = (self._costs.between(members, members) * self._weights[some]).sum(axis=1)
            found.append(members[totals.argsort(kind="stable")[:each]])
        return np.concatenate(found)

    def _try_swaps(self, candidates: Ints) -> None:
        """Each candidate replaces the medoid that is missed least, if that lowers the cost."""
        candidates = candidates[~np.isin(candidates, self.medoids)]
        for batch in batches(candidates, self._members):
            rows = self._costs.between(candidates[batch], self._members)
            rows *= self._weights
            for candidate, row in zip(candidates[batch], rows, strict=True):
                joined = np.minimum(row, self._first)
                orphaned = np.minimum(row, self._second) - joined
                losses = np.bincount(self._own, orphaned, len(self.medoids))
                if losses.min() < (self._first - joined).sum():
                    self._swap(int(losses.argmin()), candidate, row)

    def _swap(self, cluster: int, medoid: int, row: Floats) -> None:
        touched = np.flatnonzero(np.minimum(row, self._rows[cluster]) <= self._second)
        self.medoids[cluster], self._rows[cluster] = medoid, row
        self._rank(touched)

    def _rank(self, which: Ints) -> None:
        values = self._rows[:, which]
        self._own[which] = values.argmin(axis=0)
        self._first[which], self._second[which] = np.partition(values, 1, axis=0)[:2]
