"""Scoring an answer against the target's, which is computed off the clock and cached."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from encoders.scores import agreement, hit_ratio
from measures.catalog import MEASURES
from measures.trajectories import Floats, Ints
from trajtui import __version__
from trajtui.experiments.clustering import cluster
from trajtui.experiments.engines import ExactEngine
from trajtui.experiments.spec import RunSpec
from trajtui.experiments.tasks import Task
from trajtui.experiments.watch import Watch
from trajtui.store.cache import Arrays, Cache, key_of, read_arrays, write_arrays


def score(task: Task, answer: Ints, watch: Watch) -> tuple[Ints, dict[str, Any]]:
    """The target's answer, and the scores by column."""
    spec = task.spec
    target = ExactEngine(replace(spec, index="bounds", batch_size=RunSpec.batch_size), spec.target)
    watch.begin("finding the ground truth")
    if spec.task == "cluster":
        medoids = partial(cluster, target, task.xs, spec.clusters, spec.seed, watch)
        truth = _cached(task, watch, lambda: {"answer": medoids()})["answer"]
        ri, ari, pair_recall, chance = agreement(answer, truth)
        return truth, {"ri": ri, "ari": ari, "pair_recall": pair_recall, "ri_chance": chance}
    true = _cached(task, watch, partial(_true_neighbours, task, target, watch))
    watch.begin("scoring")
    found = _true_values(task, answer, watch)
    sign = -1 if target.higher_is_closer else 1
    no_match = MEASURES[spec.target].no_match
    hr, left_out = hit_ratio(
        sign * found, sign * true["values"], None if no_match is None else sign * no_match
    )
    scored = left_out < len(answer)
    return true["answer"], {"hr_at_k": hr if scored else None, "queries_left_out": left_out}


def _cached(task: Task, watch: Watch, compute: Callable[[], Arrays]) -> Arrays:
    spec = task.spec
    content = task.xs.fingerprint(), task.ys.fingerprint()
    asked = spec.task, spec.k, spec.clusters, spec.seed, spec.target, spec.keywords_of(spec.target)
    key = key_of(content, asked, spec.precision, spec.device == "cpu", __version__)
    cache = Cache("truth", ".npz", 1e9, watch.notify)
    if (truth := cache.get(key, read_arrays)) is None:
        truth = compute()
        cache.put(key, partial(write_arrays, truth))
    return truth


def _true_neighbours(task: Task, target: ExactEngine, watch: Watch) -> Arrays:
    _, answer = target.index(task.xs, watch).search(task.ys, task.spec.k, monitor=watch)
    # The same call values both sides of the comparison, so rounding cannot break a tie.
    return {"answer": answer, "values": _true_values(task, answer, watch)}


def _true_values(task: Task, neighbours: Ints, watch: Watch) -> Floats:
    """The target's value for each query and neighbour; NaN where none was returned."""
    from measures.pairs import Pairs

    values = np.full(neighbours.shape, np.nan)
    queries, ranks = np.nonzero(neighbours >= 0)
    pairs = Pairs(task.ys, task.xs, task.spec.target, **task.spec.kernel_keywords(task.spec.target))
    values[queries, ranks] = pairs.at(queries, neighbours[queries, ranks], watch)
    return values
