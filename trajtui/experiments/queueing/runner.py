"""One run: a `RunSpec` goes in; events and a `Result` come out."""

from __future__ import annotations

import threading
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, Any

from measures.errors import TooLargeError, UserError
from measures.placement import recording
from trajtui.experiments import evidence
from trajtui.experiments.batches import guarded, is_out_of_memory
from trajtui.experiments.datasets import reopen_dataset
from trajtui.experiments.engines import Engine, ExactEngine, LearnedEngine
from trajtui.experiments.events import Listener
from trajtui.experiments.hardware import describe, require_devices
from trajtui.experiments.libraries import load_clustering, load_kernels
from trajtui.experiments.methods import METHODS
from trajtui.experiments.models import trained_model
from trajtui.experiments.result import Result
from trajtui.experiments.sampling import Sample
from trajtui.experiments.scoring import score
from trajtui.experiments.spec import RunSpec
from trajtui.experiments.tasks import make_task
from trajtui.experiments.timing import measure, warm_up
from trajtui.experiments.watch import Stopped, Watch

if TYPE_CHECKING:
    from trajtui.data import Dataset


class Run:
    """`result` is always the best account so far, so that any thread can store it."""

    def __init__(self, spec: RunSpec, listener: Listener, cancelled: threading.Event) -> None:
        self.result = Result(spec, message=spec.note, hardware=describe(spec.device))
        self._spec = spec
        self._listener = listener
        self._cancelled = cancelled

    def identify(self) -> None:
        """Note which data this is. A fault is left for `execute` to report."""
        try:
            self._dataset(Watch(self._cancelled, self._listener))
        except (Exception, Stopped):
            return

    def execute(self) -> Result:
        """Never raises: a failure is a result too."""
        try:
            self._execute(Watch(self._cancelled, self._listener))
        except Stopped as stop:
            return self.result.ended(stop.status, stop.message)
        except UserError as error:
            return self.result.ended("oom" if isinstance(error, TooLargeError) else "error", error)
        except BaseException as error:  # a panic in a Rust library is no Exception
            if is_out_of_memory(error):
                return self.result.ended("oom", "Out of memory. Lower --batch-size or --size.")
            return self.result.ended("error", f"{type(error).__name__}: {error}")
        return self.result

    def _execute(self, watch: Watch) -> None:
        spec, dataset = self._spec, self._dataset(watch)
        if reason := _reason_to_skip(spec, dataset):
            raise Stopped("skipped", reason)
        require_devices([spec.device], exact=not spec.method.learned)
        watch.begin("preparing")
        load_kernels()
        if spec.task == "cluster":
            load_clustering()
        sample = Sample(dataset, spec.points, spec.seed)
        sample.require_room(spec)
        self._note(resampled=sample.resampled)
        task = make_task(spec, sample, watch)
        with recording() as training:
            engine = self._engine(dataset, sample, watch)
        watch.begin("warming up")
        warm_up(spec, sample, engine, watch)
        work = partial(measure, task, engine, watch)
        if isinstance(engine, LearnedEngine):
            work = partial(guarded, work, task, engine, watch)
        outcome, figures = work()
        places = [training.text(["train", "labels"]), figures["ran_on"]]
        if outcome.answer is not None and self.result.trained is not False:
            with recording() as scoring:
                truth, scores = score(task, outcome.answer, watch)
            places.append(scoring.text(["truth", "score"]))
            evidence.keep(self.result, outcome.answer, truth, watch.notify)
            figures |= scores
        self._note(**figures | {"ran_on": " ".join(filter(None, places))})
        self._note(
            message=" ".join(filter(None, [spec.note, outcome.note, *_caveats(self.result)]))
        )

    def _dataset(self, watch: Watch) -> Dataset:
        dataset = reopen_dataset(self._spec.data, self._spec.load, watch)
        self._note(
            dataset=dataset.name, fingerprint=dataset.fingerprint, generated=dataset.generated
        )
        return dataset

    def _engine(self, dataset: Dataset, sample: Sample, watch: Watch) -> Engine:
        spec = self._spec
        if not spec.method.learned:
            return ExactEngine(spec, spec.measure)
        train, validation = (sample.take(part, watch) for part in sample.training(spec))
        model = trained_model(spec, (train, validation), dataset.projection, watch)
        self._note(trained=model.trained, train_s=model.train_seconds if model.trained else None)
        self._note(tf32=model.tf32)
        return LearnedEngine(spec, model)

    def _note(self, **columns: Any) -> None:
        self.result = replace(self.result, **columns)


def _reason_to_skip(spec: RunSpec, dataset: Dataset) -> str | None:
    has_time = dataset.trajectories.has_time
    if reason := spec.method.unavailable(has_time):
        return reason
    if spec.uses_target and (reason := METHODS[spec.target].unavailable(has_time)):
        return f"The target {reason}"
    if spec.task == "knn" and (reason := spec.method.unindexable(spec.index)):
        return reason
    if spec.method.learned and not spec.train_size:
        return f"There are too few trajectories to train {spec.measure}."
    return None


def _caveats(result: Result) -> list[str]:
    left_out, target = result.queries_left_out or 0, result.spec.target
    caveats = {
        "Untrained: timed, but not scored.": result.trained is False,
        f"Trajectories were resampled to {result.spec.points} points.": result.resampled,
        f"{left_out:,} queries match nothing under {target} and are left out of HR.": left_out,
        "Other processes were loading the machine.": result.busy,
    }
    return [text for text, holds in caveats.items() if holds]
