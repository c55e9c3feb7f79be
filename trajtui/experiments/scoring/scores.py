"""The last stage of a run: its answer against the target's, found off the clock and cached."""

from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from encoders.scores import agreement, hit_ratio
from measures.catalog import MEASURES
from measures.placement import cells, kernel_device, ran_on, recording, worth_a_gpu
from measures.trajectories import Floats, Ints
from trajtui.experiments.definitions.result import Draft
from trajtui.experiments.definitions.spec import RunSpec
from trajtui.experiments.instruments.stopwatch import Watch
from trajtui.experiments.running.clustering import cluster
from trajtui.experiments.running.engines import ExactEngine
from trajtui.experiments.running.tasks import Outcome, Task
from trajtui.experiments.scoring import evidence
from trajtui.store.cache import Cache, key_of, read_arrays, write_arrays
from trajtui.version import __version__


def score(task: Task, outcome: Outcome, draft: Draft, watch: Watch) -> None:
    """A task with no answer, and an untrained model, get no score."""
    if outcome.answer is None or draft.result.trained is False:
        return
    with recording() as places:
        truth, scores = _against_target(task, outcome.answer, watch)
    evidence.keep(draft.result, outcome.answer, truth, watch.notify)
    draft.ran_on(places.text(["truth", "score"]))
    draft.measured(**scores)


def _against_target(task: Task, answer: Ints, watch: Watch) -> tuple[Ints, dict[str, Any]]:
    """The target's answer, and the scores by column."""
    spec = task.spec
    watch.begin("finding the ground truth")
    truth = _truth(task, watch)
    if spec.task == "cluster":
        ri, ari, pair_recall, chance = agreement(answer, truth)
        return truth, {"ri": ri, "ari": ari, "pair_recall": pair_recall, "ri_chance": chance}
    watch.begin("scoring")
    target = MEASURES[spec.target]
    sign = -1 if target.higher_is_closer else 1
    found, true = sign * _true_values(task, np.stack([answer, truth]), watch)
    hr, left_out = hit_ratio(
        found, true, None if target.no_match is None else sign * target.no_match
    )
    scored = left_out < len(answer)
    return truth, {"hr_at_k": hr if scored else None, "queries_left_out": left_out}


def _placed(task: Task, pairs: int) -> RunSpec:
    """The run's settings, with the device that suits so many of the target's pairs."""
    spec = task.spec
    if spec.measure == spec.target:  # or another device's rounding could cost it a tie
        return spec
    work = cells(spec.target, pairs, task.xs, task.ys if spec.task == "knn" else task.xs)
    device = kernel_device(spec.device) if worth_a_gpu(work, spec.threads or None) else "cpu"
    return replace(spec, device=device, gpu_threads=0)


def _truth(task: Task, watch: Watch) -> Ints:
    """The target's neighbours or medoids."""
    count = len(task.xs)
    if task.spec.task == "cluster":
        spec = _placed(task, count * (count - 1) // 2)
    else:
        spec = _placed(task, len(task.ys) * _evaluated(task))
    content = task.xs.fingerprint(), task.ys.fingerprint()
    asked = spec.task, spec.k, spec.clusters, spec.seed, spec.target, spec.keywords_of(spec.target)
    key = key_of(content, asked, spec.precision, spec.device == "cpu", __version__)
    cache = Cache("truth", ".npz", 1e9, watch.notify)
    if (stored := cache.get(key, read_arrays)) is not None:
        ran_on("truth", "cache")
        return stored["answer"]
    target = ExactEngine(replace(spec, index="bounds", batch_size=RunSpec.batch_size), spec.target)
    if spec.task == "cluster":
        truth = cluster(target, task.xs, spec.clusters, spec.seed, watch)
    else:
        _, truth = target.index(task.xs, watch).search(task.ys, spec.k, monitor=watch)
    ran_on("truth", spec.device)
    cache.put(key, partial(write_arrays, {"answer": truth}))
    return truth


def _evaluated(task: Task) -> int:
    """The fewest pairs that the target's index evaluates for a query."""
    from measures.index.bounds import BOUNDS

    return task.spec.k if task.spec.target in BOUNDS else len(task.xs)


def _true_values(task: Task, neighbours: Ints, watch: Watch) -> Floats:
    """The target's value for [list, query, rank]; NaN where no neighbour was returned.

    A pair in several lists is valued once, so rounding cannot set it apart from itself.
    """
    from measures.pairs import Pairs

    values, returned = np.full(neighbours.shape, np.nan), neighbours >= 0
    numbers = returned.nonzero()[1] * len(task.xs) + neighbours[returned]
    distinct, places = np.unique(numbers, return_inverse=True)
    spec = _placed(task, len(distinct))
    pairs = Pairs(task.ys, task.xs, spec.target, **spec.kernel_keywords(spec.target))
    values[returned] = pairs.at(*np.divmod(distinct, len(task.xs)), watch)[places]
    ran_on("score", spec.device)
    return values
