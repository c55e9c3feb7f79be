"""One run through its stages: a `RunSpec` goes in; events and a `Result` come out."""

from __future__ import annotations

import threading
from dataclasses import replace
from typing import TYPE_CHECKING

from measures.errors import TooLargeError, UserError
from measures.system.memory import memory_caps
from measures.user_code.faults import blamed
from trajtui.experiments.definitions.events import Listener
from trajtui.experiments.definitions.methods import METHODS
from trajtui.experiments.definitions.result import Draft, Result, plugin_of
from trajtui.experiments.definitions.spec import RunSpec
from trajtui.experiments.instruments.hardware import default_threads, describe
from trajtui.experiments.instruments.stopwatch import Stopped, Watch
from trajtui.experiments.planning.open_data import reopen_dataset
from trajtui.experiments.running.batch_fit import is_out_of_memory
from trajtui.experiments.running.prepare import prepare
from trajtui.experiments.running.timing import time_task
from trajtui.experiments.scoring.identification import score_identification
from trajtui.experiments.scoring.scores import score

if TYPE_CHECKING:
    from trajtui.data import Dataset


class Run:
    def __init__(
        self, spec: RunSpec, listener: Listener, cancelled: threading.Event, hardware: str = ""
    ) -> None:
        spec = replace(spec, threads=spec.threads or default_threads())
        self._draft = Draft(Result(spec, message=spec.note, plugin=plugin_of(spec)))
        self._draft.fill(hardware=hardware or describe(spec.device))
        self._listener = listener
        self._cancelled = cancelled

    @property
    def result(self) -> Result:
        """The best account so far, so that any thread can store it."""
        return self._draft.result

    def prospects(self) -> list[Result]:
        """How its row could begin, to look for in the history. Call `identify` first."""
        return [self.result]

    def identify(self) -> None:
        """Note which data this is. A fault is left for `execute` to report."""
        try:
            self._dataset(Watch(self._cancelled, self._listener))
        except (Exception, Stopped):
            return

    def execute(self) -> Result:
        """Never raises: a failure is a result too."""
        if reason := METHODS.unloaded(self.result.spec.measure, self.result.spec.target):
            return self.result.ended("error", reason)
        try:
            return self._stages(Watch(self._cancelled, self._listener))
        except Stopped as stop:
            return self.result.ended(stop.status, stop.message)
        except UserError as error:
            return self.result.ended("oom" if isinstance(error, TooLargeError) else "error", error)
        except BaseException as error:  # a panic in a Rust library is no Exception
            if is_out_of_memory(error):
                caps = "".join(f", or raise ulimit {flag}" for flag in memory_caps())
                remedy = f"Lower --batch-size or --size{caps}."
                return self.result.ended("oom", f"Out of memory. {remedy}")
            return self.result.ended("error", blamed(error) or f"{type(error).__name__}: {error}")

    def _stages(self, watch: Watch) -> Result:
        draft = self._draft
        prepared = prepare(self._dataset(watch), draft, watch)
        outcome = time_task(prepared, draft, watch)
        scorer = score_identification if draft.result.spec.task == "identify" else score
        scorer(prepared.task, outcome, draft, watch)
        return draft.finished()

    def _dataset(self, watch: Watch) -> Dataset:
        dataset = reopen_dataset(self.result.spec.data, self.result.spec.load, watch)
        self._draft.fill(
            dataset=dataset.name, fingerprint=dataset.fingerprint, generated=dataset.generated
        )
        return dataset
