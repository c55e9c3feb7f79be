"""The queue's record in the history: what waits, what is under way, and what need not be redone."""

import json
import os
import socket
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from dataclasses import replace

import psutil

from measures.errors import UserError
from trajtui.experiments.definitions.methods import METHODS
from trajtui.experiments.definitions.result import Result, now, plugin_of
from trajtui.experiments.definitions.spec import RunSpec
from trajtui.experiments.planning.open_data import labels_digest, labels_of, reopen_dataset
from trajtui.store.cache import key_of
from trajtui.store.history import History

_NOBODY = ""


class Journal:
    """A history that fails costs no run: the fault goes to `warn`, and the work goes on."""

    def __init__(self, history: History, warn: Callable[[str], None]) -> None:
        self._history = history
        self._warn = warn
        self._labels_at_start: dict[str, str | None] = {}
        self._owner = json.dumps([socket.gethostname(), os.getpid(), _started(os.getpid())])

    def enqueue(self, specs: Mapping[str, RunSpec]) -> None:
        """Record jobs by id. They take over from abandoned jobs of the same work."""
        wanted = set(specs.values())
        taken_over = [job for job, spec in self.abandoned().items() if spec in wanted]
        with self._tolerantly():
            self._history.enqueue(self._owner, _rows(specs, now()), taken_over)

    def release(self, jobs: Sequence[str]) -> None:
        """Leave jobs for a later process to resume."""
        with self._tolerantly():
            self._history.hand_over(jobs, _NOBODY)

    def dequeue(self, jobs: Sequence[str]) -> None:
        with self._tolerantly():
            self._history.dequeue(jobs)

    def begin(self, job: str, result: Result) -> None:
        self._labels_at_start[result.run_id] = labels_digest(result.spec)
        with self._tolerantly():
            self._history.begin(job, interrupted(result).row())

    def finish(self, job: str | None, result: Result) -> None:
        labels = labels_digest(result.spec)
        if self._labels_at_start.pop(result.run_id, None) not in (None, labels):
            labels = None  # they changed meanwhile, so no later run can take this for its twin
        with self._tolerantly():
            self._history.add(result.stored(), _key(result, labels), job)

    def abandoned(self) -> dict[str, RunSpec]:
        """Jobs whose process is gone. Any that was under way is stored as interrupted."""
        with self._tolerantly():
            waiting = self._history.waiting()
            gone = set(filter(_is_gone, {entry.owner for entry in waiting}))
            left = [entry for entry in waiting if entry.owner in gone]
            for entry in left:
                METHODS.remember(entry.spec)
                if entry.under_way:
                    self._history.interrupt(entry.job)
            return {
                entry.job: replace(RunSpec.from_row(entry.spec), note=entry.spec["note"])
                for entry in left
            }
        return {}

    def done_before_abandoning(self) -> list[Result]:
        """Runs on the abandoned jobs' data since those were queued: the rest of their sweep."""
        with self._tolerantly():
            left = [entry.spec for entry in self._history.waiting() if _is_gone(entry.owner)]
            since = min((spec["queued_at"] for spec in left), default="")
            sources = {spec["data"] for spec in left}
            rows = [row for _, row in self._history.rows(limit=1000 if left else 0)]
            ours = (row for row in rows if row["started_at"] >= since and row["data"] in sources)
            return [Result.from_row(row) for row in ours if row["status"] != "interrupted"]
        return []

    def stored_twin(self, result: Result) -> Result | None:
        """The latest stored run that doing this one would only repeat."""
        spec = result.spec
        if spec.labels:
            with suppress(Exception):  # the run itself reports it
                labels_of(reopen_dataset(spec.data, spec.load), spec)
        labels = labels_digest(spec)
        if spec.labels and not labels:
            return None
        with self._tolerantly():
            stored = map(Result.from_row, self._history.rows_with_key(_key(result, labels)))
            same_code = (old for old in stored if old.plugin == result.plugin)
            return next((old for old in same_code if _still_holds(old, result.spec)), None)
        return None

    @contextmanager
    def _tolerantly(self) -> Iterator[None]:
        try:
            yield
        except UserError as error:
            self._warn(str(error))


def interrupted(result: Result) -> Result:
    return result.ended("interrupted", "trajtui ended while this run was under way.")


def _rows(specs: Mapping[str, RunSpec], queued_at: str) -> dict[str, dict[str, object]]:
    return {
        job: spec.row() | {"note": spec.note, "queued_at": queued_at, "plugin": plugin_of(spec)}
        for job, spec in specs.items()
    }


def _key(result: Result, labels: str | None) -> str:
    """Labels are no part of the data's fingerprint, so they have a digest of their own."""
    context = result.dataset, result.fingerprint, result.hardware, result.version
    return key_of(
        result.spec.work().row(), result.spec.repeat, context, labels, result.spec.plugins
    )


def _still_holds(old: Result, spec: RunSpec) -> bool:
    if old.status == "timeout":
        return spec.timeout <= old.spec.timeout
    in_time = (old.total_s or 0) + (old.build_s or 0) <= spec.timeout
    in_memory = not spec.memory_limit or (old.peak_ram_mb or 0) <= spec.memory_limit
    return not old.failed and in_time and in_memory


def _started(pid: int) -> float | None:
    try:
        process = psutil.Process(pid)
        return None if process.status() == psutil.STATUS_ZOMBIE else process.create_time()
    except psutil.Error:
        return None


def _is_gone(owner: str) -> bool:
    if owner == _NOBODY:
        return True
    host, pid, started = json.loads(owner)
    if host != socket.gethostname():  # a home folder shared with a machine that we cannot see
        return False
    alive_since = _started(pid)
    return alive_since is None or abs(alive_since - started) > 2  # else the pid was used again
