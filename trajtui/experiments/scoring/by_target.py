"""A run's neighbours or clusters against the target's, which are found once and cached."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from encoders.scores import agreement, crowded, hit_ratio
from measures.catalog import MEASURES
from measures.placement import ran_on
from measures.trajectories import Ints
from trajtui.experiments.definitions.result import Draft
from trajtui.experiments.definitions.spec import RunSpec
from trajtui.experiments.instruments.stopwatch import Watch
from trajtui.experiments.running.engines import ExactEngine
from trajtui.experiments.running.tasks import Task
from trajtui.experiments.scoring import evidence
from trajtui.experiments.scoring.exact_values import bystanders, exact_values, placed
from trajtui.experiments.scoring.tightness import cost_of, tightness, true_clusters
from trajtui.store.cache import Arrays, Cache, key_of, read_arrays, write_arrays
from trajtui.version import __version__

_TRUTH_REVISION = 2  # raise it with any change to what is stored
_NOTICEABLY = 1e-4  # relative: more than rounding


def against_target(task: Task, answer: Ints, draft: Draft, watch: Watch) -> dict[str, Any]:
    watch.begin("finding the ground truth")
    judge = _judge_clusters if task.spec.task == "cluster" else _judge_neighbours
    truth, scores = judge(task, answer, draft, watch)
    evidence.keep(draft.result, answer, truth, watch.notify)
    return scores


def _judge_neighbours(
    task: Task, answer: Ints, draft: Draft, watch: Watch
) -> tuple[Ints, dict[str, Any]]:
    spec, target = task.spec, MEASURES[task.spec.target]

    def search(engine: ExactEngine) -> Arrays:
        return {"answer": engine.index(task.xs, watch).search(task.ys, spec.k, monitor=watch)[1]}

    truth = _truth(task, len(task.ys) * spec.k, search, watch)["answer"]
    watch.begin("scoring")
    listed = np.hstack([answer, truth, bystanders(task, truth)])
    values = exact_values(task, spec.target, np.arange(len(answer)), listed, watch)
    found, true, others = np.hsplit(values, [answer.shape[1], answer.shape[1] + truth.shape[1]])
    sign = -1 if target.higher_is_closer else 1
    no_match = None if target.no_match is None else sign * target.no_match
    hr, left_out = hit_ratio(found, true, no_match, others=others)
    if tied := int(crowded(true, others, no_match).sum()):
        draft.remark(
            f"For {tied:,} of {len(answer):,} queries, most of the database ties with the k-th "
            f"neighbour under {spec.target}, so only nearer ones count. {_remedy(spec)}"
        )
    elif left_out == len(answer):
        draft.remark(f"All trajectories tie under {spec.target}: there is no HR. {_remedy(spec)}")
    return truth, {"hr_at_k": hr if left_out < len(answer) else None, "queries_left_out": left_out}


def _judge_clusters(
    task: Task, answer: Ints, draft: Draft, watch: Watch
) -> tuple[Ints, dict[str, Any]]:
    spec, pairs = task.spec, len(task.xs) * (len(task.xs) - 1) // 2

    def solve(engine: ExactEngine) -> Arrays:
        return true_clusters(engine, task.xs, spec.clusters, spec.seed, watch)

    truth = _truth(task, pairs, solve, watch)
    if truth["undecided"] > 0.5:
        draft.remark(
            f"Under {spec.target}, {truth['undecided']:.0%} of the trajectories tie between all "
            f"clusters, so there is no RI, ARI or tightness. {_remedy(spec)}"
        )
        return truth["answer"], {}
    watch.begin("scoring")
    on_device = placed(task, spec.target, pairs // spec.clusters)
    cost = cost_of(answer, truth, _engine(on_device), task.xs, watch)
    ran_on("score", on_device.device)
    best = float(truth["best_cost"])
    if cost < best * (1 - _NOTICEABLY):
        draft.remark(
            f"These clusters cost {1 - cost / best:.2%} less than the best that {spec.target} "
            "found itself; tightness stops at 1."
        )
    ri, ari, pair_recall, chance = agreement(answer, truth["answer"])
    return truth["answer"], {
        "ri": ri,
        "ari": ari,
        "pair_recall": pair_recall,
        "ri_chance": chance,
        "tightness": tightness(best, cost),
        "tightness_chance": tightness(best, float(truth["shuffled_cost"])),
        "ari_ceiling": float(truth["ari_ceiling"]),
    }


def _remedy(spec: RunSpec) -> str:
    flags = [f"--{name}" for name in ("eps", "delta") if name in spec.keywords_of(spec.target)]
    return f"Change {' or '.join([*flags, '--target'])}, or look for duplicates."


def _engine(spec: RunSpec) -> ExactEngine:
    return ExactEngine(replace(spec, index="bounds", batch_size=RunSpec.batch_size), spec.target)


def _truth(task: Task, pairs: int, find: Callable[[ExactEngine], Arrays], watch: Watch) -> Arrays:
    spec = placed(task, task.spec.target, pairs)
    content = task.xs.fingerprint(), task.ys.fingerprint()
    asked = spec.task, spec.k, spec.clusters, spec.seed, spec.target, spec.keywords_of(spec.target)
    code = __version__, _TRUTH_REVISION, MEASURES[spec.target].plugin
    key = key_of(content, asked, spec.precision, spec.device == "cpu", code)
    cache = Cache("truth", ".npz", 1e9, watch.notify)
    if (stored := cache.get(key, read_arrays)) is not None:
        ran_on("truth", "cache")
        return stored
    truth = find(_engine(spec))
    ran_on("truth", spec.device)
    cache.put(key, partial(write_arrays, truth))
    return truth
