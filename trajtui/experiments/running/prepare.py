"""The first stage of a run: its trajectories and its measure, made ready off the clock."""

from __future__ import annotations

from typing import TYPE_CHECKING, NamedTuple

from measures.placement import recording
from trajtui.experiments.definitions.methods import METHODS
from trajtui.experiments.definitions.result import Draft
from trajtui.experiments.definitions.spec import RunSpec
from trajtui.experiments.instruments.hardware import require_devices
from trajtui.experiments.instruments.preloading import load_clustering, load_kernels
from trajtui.experiments.instruments.stopwatch import Stopped, Watch
from trajtui.experiments.planning.ground import row_remark
from trajtui.experiments.planning.sampling import Sample
from trajtui.experiments.running.engines import Engine, ExactEngine, LearnedEngine
from trajtui.experiments.running.model_cache import skipping_remark, trained_model
from trajtui.experiments.running.tasks import Task, make_task

if TYPE_CHECKING:
    from trajtui.data import Dataset


class Prepared(NamedTuple):
    sample: Sample
    task: Task
    engine: Engine


def prepare(dataset: Dataset, draft: Draft, watch: Watch) -> Prepared:
    spec = draft.result.spec
    sample = Sample(dataset, spec.points, spec.seed, spec.on_sphere)
    draft.fill(trajectories=len(dataset), eligible=len(sample))
    if reason := _reason_to_skip(spec, dataset):
        raise Stopped("skipped", reason)
    draft.remark(row_remark(spec, dataset))
    require_devices([spec.device], exact=not spec.method.learned)
    watch.begin("preparing")
    load_kernels()
    if spec.task == "cluster":
        load_clustering()
    sample.require_room(spec)
    draft.fill(resampled=sample.resampled)
    task = make_task(spec, sample, watch)
    if not spec.method.learned:
        return Prepared(sample, task, ExactEngine(spec, spec.measure))
    train, validation = (sample.take(part, watch) for part in sample.training(spec))
    with recording() as places:
        model = trained_model(spec, (train, validation), dataset.projection, watch)
    train_s = model.train_seconds if model.trained else None
    draft.fill(trained=model.trained, train_s=train_s, tf32=model.tf32)
    draft.remark(skipping_remark(model))
    draft.ran_on(places.text(["train", "labels"]))
    return Prepared(sample, task, LearnedEngine(spec, model))


def _reason_to_skip(spec: RunSpec, dataset: Dataset) -> str | None:
    has_time = dataset.trajectories.has_time
    if reason := spec.method.unavailable(has_time):
        return reason
    if reason := spec.missing_target:
        return f"{reason} Set --target to an exact measure."
    if spec.uses_target and (reason := METHODS[spec.target].unavailable(has_time)):
        return f"The target {reason}"
    if refusal := spec.refusal:
        return str(refusal)
    if spec.task == "knn" and (reason := spec.method.unindexable(spec.index)):
        return reason
    if spec.method.learned and not spec.train_size:
        return f"There are too few trajectories to train {spec.measure}."
    return None
