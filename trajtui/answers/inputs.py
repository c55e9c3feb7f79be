"""Checking that a measure suits the user's data, and making it ready for them."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from measures.errors import InputError
from trajtui.data.load import for_places_only
from trajtui.data.options import LoadOptions
from trajtui.experiments.definitions.methods import METHODS
from trajtui.experiments.definitions.spec import NO_TARGET, RunSpec
from trajtui.experiments.instruments.stopwatch import Watch
from trajtui.experiments.planning.ground import trips_for
from trajtui.experiments.planning.sampling import FEWEST_TO_TRAIN
from trajtui.experiments.planning.sizes import PAPER_TRAIN_SIZE
from trajtui.experiments.running.engines import Engine, ExactEngine, LearnedEngine
from trajtui.experiments.running.model_cache import trained_model

if TYPE_CHECKING:
    from trajtui.data import Dataset

_LONGEST_TO_TRAIN_ON = 200


def require_runnable(spec: RunSpec, *datasets: Dataset) -> None:
    if reason := spec.missing_target:
        raise InputError(reason, "Set --target to an exact measure.")
    if refusal := (spec if spec.method.learned else replace(spec, target=NO_TARGET)).refusal:
        raise refusal
    for dataset in datasets:
        for name in _measures_in(spec):
            if reason := METHODS[name].unavailable(dataset.trajectories.has_time):
                raise InputError(f"{dataset.name}: {reason}", "Choose a spatial measure.")
    if spec.task == "knn" and (reason := spec.method.unindexable(spec.index)):
        raise InputError(reason, "Change --measure or --index.")


def read_queries(spec: RunSpec, load: Callable[[LoadOptions], Dataset]) -> Dataset:
    """Data that is only compared with other data, and not kept."""
    if any(METHODS[name].needs_time for name in _measures_in(spec)):
        return load(spec.load)
    return for_places_only(load, spec.load)


def _measures_in(spec: RunSpec) -> list[str]:
    imitates = spec.method.learned and spec.uses_target
    return [spec.measure, spec.target] if imitates else [spec.measure]


def require_embedding(spec: RunSpec) -> None:
    if not spec.method.learned:
        problem = f"{spec.measure} is an exact measure, so it has no vectors."
        remedy = f"Train a model to imitate it: --measure landmark --target {spec.measure}."
        raise InputError(problem, remedy)
    if spec.method.pairwise:
        problem = f"{spec.measure} reads two trajectories at once, so one alone has no vector."
        raise InputError(problem, "Choose another model, or use `trajtui distances`.")


def require_radius(spec: RunSpec, radius: float | None) -> None:
    if radius is None:
        return
    if not radius >= 0:
        raise InputError(f"--radius is {radius:g}.", "Give a number, 0 or more.")
    if spec.method.learned:
        problem = f"--radius needs an exact measure, and {spec.measure} is learned."
        raise InputError(problem, "Choose an exact measure, or ask for the nearest with --k.")


def engine_for(spec: RunSpec, dataset: Dataset, watch: Watch) -> Engine:
    """A learned measure is first trained on a seeded sample of the data."""
    if not spec.method.learned:
        return ExactEngine(spec, spec.measure)
    if not spec.train_seconds:
        raise InputError("An untrained model's answers mean nothing.", "Raise --train-seconds.")
    if (count := len(dataset)) < max(FEWEST_TO_TRAIN, spec.train_size):
        raise InputError(
            f"{dataset.name} has {count:,} trajectories, too few to train {spec.measure} on.",
            "Use an exact measure, or a saved --model, or lower --train-size.",
        )
    order = np.random.RandomState(spec.seed).permutation(count)
    # Labels for long trajectories would eat the budget, so those are taken last.
    too_long = dataset.trajectories.lengths[order] > _LONGEST_TO_TRAIN_ON
    order = order[np.argsort(too_long, kind="stable")]
    held_out = max(2, min(1000, count // 8))
    train = order[held_out:][: spec.train_size or PAPER_TRAIN_SIZE]
    trips = trips_for(spec, dataset)
    sets = trips[train], trips[order[:held_out]]
    return LearnedEngine(spec, trained_model(spec, sets, dataset.projection, watch))
