"""A run's trained model, from the cache or trained now."""

from __future__ import annotations

from functools import partial
from typing import TYPE_CHECKING

import encoders
from measures.placement import ran_on
from measures.trajectories import Trajectories
from trajtui.experiments.definitions.events import Training
from trajtui.experiments.definitions.spec import NO_TARGET, RunSpec
from trajtui.experiments.instruments.hardware import describe
from trajtui.experiments.instruments.preloading import load_learning, load_training
from trajtui.experiments.instruments.stopwatch import Watch
from trajtui.store.cache import Cache, key_of
from trajtui.version import __version__

if TYPE_CHECKING:
    from encoders.base import LearnedMeasure


def skipping_remark(model: LearnedMeasure) -> str:
    stages = " and ".join(model.skipped)
    return stages and f"Pre-training ({stages}) was skipped: it needs more --train-seconds."


def trained_model(
    spec: RunSpec, sets: tuple[Trajectories, Trajectories], projection: str | None, watch: Watch
) -> LearnedMeasure:
    """`sets` are the training and validation sets, and `projection` the map that it reads on."""
    watch.begin("loading torch")
    load_learning()
    encoders.set_threads(spec.threads)
    settings, parameters = spec.keywords_of(spec.measure), spec.keywords_of(spec.target)
    # A time budget buys more on faster hardware, so that is part of what a model is made from.
    budget = spec.train_seconds, spec.threads, describe(spec.device)
    content = [part.fingerprint() for part in sets]
    recipe = spec.measure, settings, spec.target, parameters, spec.loss, spec.seed, spec.plugins
    key = key_of(content, projection, recipe, budget, __version__)
    cache = Cache("models", ".safetensors", 5e9, watch.notify)
    if model := cache.get(key, partial(encoders.load, device=spec.device)):
        ran_on("train", "cache")
        return model
    if spec.train_seconds:
        load_training()
    watch.begin("training")
    model = encoders.create(spec.measure, device=spec.device, seed=spec.seed, **settings)
    model.projection = projection
    model.fit(
        sets[0],
        None if spec.target == NO_TARGET else spec.target,
        spec.train_seconds,
        validation=sets[1],
        target_params=parameters,
        loss=spec.loss,
        reach=min(1, spec.k / spec.size) if spec.task == "knn" else None,
        monitor=watch,
        on_report=lambda r: watch.listener(Training(r.stage, r.seconds, r.loss, r.hr)),
    )
    if model.trained:
        ran_on("train", model.device)
        cache.put(key, model.save)
    return model
