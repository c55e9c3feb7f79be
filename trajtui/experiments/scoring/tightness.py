"""Clusters judged by their cost under the target, which is stable where agreement is not."""

from itertools import combinations

import numpy as np

from encoders.scores import agreement, ties
from measures.monitor import Monitor
from measures.trajectories import Floats, Ints, Trajectories
from trajtui.experiments.running.clustering import distances, k_medoids
from trajtui.experiments.running.engines import Engine
from trajtui.store.cache import Arrays

_STARTS, _STARTS_IF_LARGE, _LARGE = 6, 3, 2000
_SHUFFLES = 3


def true_clusters(
    target: Engine, xs: Trajectories, clusters: int, seed: int, monitor: Monitor
) -> Arrays:
    """The target's medoids, with all else that needs its whole matrix."""
    square, top = distances(target, xs, monitor)
    starts = []
    for start in range(_STARTS if len(xs) <= _LARGE else _STARTS_IF_LARGE):
        monitor.check()
        starts.append(k_medoids(square, clusters, (seed + start) % 2**32, monitor))
    truth, random = starts[0], np.random.RandomState(seed)
    costs = [_cost(square, medoids) for medoids in starts]
    shuffled = [_cost(square, random.permutation(truth)) for _ in range(_SHUFFLES)]
    figures = {
        "top": top,
        "cost": costs[0],
        "best_cost": min(costs),
        "shuffled_cost": np.mean(shuffled),
        "ari_ceiling": np.mean([agreement(*two).ari for two in combinations(starts, 2)]),
        "undecided": _undecided(square, truth),
    }
    return {"answer": truth} | {name: np.array(value) for name, value in figures.items()}


def cost_of(
    answer: Ints, truth: Arrays, target: Engine, xs: Trajectories, monitor: Monitor
) -> float:
    """Only pairs within a cluster are computed, so the target's matrix need not be kept."""
    if np.array_equal(answer, truth["answer"]):
        return float(truth["cost"])
    top = float(truth["top"])
    squares = (distances(target, xs[members], monitor, top)[0] for members in _groups(answer))
    return sum(float(square.sum(axis=1, dtype=np.float64).min()) for square in squares)


def tightness(best_cost: float, cost: float) -> float:
    """Clusters that cost nothing cannot be bettered."""
    return min(1.0, best_cost / cost) if cost > 0 else 1.0


def _groups(labels: Ints) -> list[Ints]:
    """The members of each cluster that has several."""
    order = labels.argsort(kind="stable")
    groups = np.split(order, np.flatnonzero(np.diff(labels[order])) + 1)
    return [members for members in groups if len(members) > 1]


def _cost(square: Floats, labels: Ints) -> float:
    return sum(
        min(float(square[medoid, members].sum(dtype=np.float64)) for medoid in members)
        for members in _groups(labels)
    )


def _undecided(square: Floats, medoids: Ints) -> float:
    """The share of the other trajectories that are equally near every medoid."""
    chosen = np.unique(medoids)
    to_medoids = np.delete(square[:, chosen], chosen, axis=0)
    if not len(to_medoids):
        return 0.0
    return float(ties(to_medoids.max(axis=1), to_medoids.min(axis=1)).mean())
