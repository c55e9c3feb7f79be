"""A run's trained model, from the cache or trained now."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import partial
from typing import TYPE_CHECKING

import encoders
from measures.placement import ran_on
from measures.trajectories import Trajectories
from trajtui.experiments.definitions.events import Training
from trajtui.experiments.definitions.spec import NO_TARGET, RunSpec
from trajtui.experiments.instruments.hardware import describe, processors_in
from trajtui.experiments.instruments.preloading import load_learning, load_training
from trajtui.experiments.instruments.stopwatch import Watch
from trajtui.store.cache import Cache, key_of
from trajtui.version import __version__

if TYPE_CHECKING:
    from encoders.base import LearnedMeasure


def skipping_remark(model: LearnedMeasure) -> str:
    stages = " and ".join(model.skipped)
    return stages and f"Pre-training ({stages}) was skipped: it needs more --train-seconds."


def model_cache(warn: Callable[[str], None]) -> Cache:
    return Cache("models", ".safetensors", 5e9, warn)


def recipe_of(spec: RunSpec, sets: Sequence[Trajectories], projection: str | None) -> str:
    """A hash of what a model is made from, wherever it is trained."""
    settings, parameters = spec.keywords_of(spec.measure), spec.keywords_of(spec.target)
    content = [part.fingerprint() for part in sets]
    recipe = spec.measure, settings, spec.target, parameters, spec.loss, spec.seed, spec.plugins
    return key_of(content, projection, recipe, spec.train_seconds, __version__)


def model_key(recipe: str, threads: int, hardware: str) -> str:
    """A time budget buys more on faster hardware. Cores that have no thread add nothing."""
    models, cores = processors_in(hardware)
    return key_of(recipe, threads, models, min(threads, cores))


def trained_model(
    spec: RunSpec, sets: tuple[Trajectories, Trajectories], projection: str | None, watch: Watch
) -> LearnedMeasure:
    """`sets` are the training and validation sets, and `projection` the map that it reads on."""
    watch.begin("loading torch")
    load_learning()
    encoders.set_threads(spec.threads)
    key = model_key(recipe_of(spec, sets, projection), spec.threads, describe(spec.device))
    cache = model_cache(watch.notify)
    if model := cache.get(key, partial(encoders.load, device=spec.device)):
        ran_on("train", "cache")
        return model
    if spec.train_seconds:
        load_training()
    watch.begin("training")
    settings = spec.keywords_of(spec.measure)
    model = encoders.create(spec.measure, device=spec.device, seed=spec.seed, **settings)
    model.projection = projection
    model.fit(
        sets[0],
        None if spec.target == NO_TARGET else spec.target,
        spec.train_seconds,
        validation=sets[1],
        target_params=spec.keywords_of(spec.target),
        loss=spec.loss,
        reach=min(1, spec.k / spec.size) if spec.task == "knn" else None,
        monitor=watch,
        on_report=lambda r: watch.listener(Training(r.stage, r.seconds, r.loss, r.hr)),
    )
    if model.trained:
        ran_on("train", model.device)
        cache.put(key, model.save)
    return model
