"""Runs waiting their turn on one worker thread. The dashboard and the CLI both drive this."""

import threading
import uuid
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import partial

from trajtui.experiments.definitions.events import (
    Event,
    Finished,
    Listener,
    Notice,
    OfJob,
    QueueChanged,
    Started,
)
from trajtui.experiments.definitions.methods import METHODS
from trajtui.experiments.definitions.result import Result
from trajtui.experiments.definitions.spec import RunSpec
from trajtui.experiments.instruments.preloading import PRELOADS
from trajtui.experiments.instruments.ram import steady_allocator
from trajtui.experiments.queueing.journal import Journal, interrupted
from trajtui.experiments.queueing.runner import Run
from trajtui.store.history import History


@dataclass(eq=False)
class Job:
    spec: RunSpec
    id: str = field(default_factory=lambda: uuid.uuid4().hex)
    run: Run | None = None
    cancelled: threading.Event = field(default_factory=threading.Event)
    number: int = 0  # see `Started`
    deaths: int = 0  # of the workers that had it

    @property
    def running(self) -> bool:
        return self.run is not None


class RunQueue:
    """Stores each result, then tells the listener, which must not block: any thread calls it.

    With `reuse`, a run that the history already holds is not done again.
    """

    def __init__(self, history: History, listener: Listener, *, reuse: bool = False) -> None:
        steady_allocator()
        self._listener = listener
        self._reuse = reuse
        self._journal = Journal(history, lambda text: self._tell(Notice(text)))
        self._jobs: list[Job] = []
        self._changed = threading.Condition()
        self._begun = 0  # since the queue was last empty
        self._closed = False
        self._noticed: set[Event] = set()
        # A daemon, so that quitting never waits for a compiler or one long batch.
        self._worker = threading.Thread(target=self._work, name="runs", daemon=True)

    @property
    def jobs(self) -> list[Job]:
        """Those under way and those that wait, in the order added."""
        return list(self._jobs)

    def start(self, *, preload: bool = True) -> None:
        """With `preload`, idle time goes to importing the libraries that runs will need."""
        self._preloads = list(PRELOADS) if preload else []
        self._worker.start()

    def add(self, specs: Iterable[RunSpec]) -> list[Job]:
        jobs = [Job(spec) for spec in specs]
        with self._changed:
            if self._closed:
                return []
            if not self._jobs:
                self._begun = 0
                self._noticed.clear()
            self._journal.enqueue({job.id: job.spec for job in jobs})
            self._jobs += jobs
            self._changed.notify()
        self._tell(QueueChanged())
        return jobs

    def remove(self, job_id: str) -> None:
        """Drop a waiting job, or cancel one that is under way."""
        self._cancel([job for job in self.jobs if job.id == job_id])

    def cancel_all(self) -> None:
        self._cancel(self.jobs)

    def abandoned(self) -> list[RunSpec]:
        """What an earlier trajtui left undone."""
        return list(self._journal.abandoned().values())

    def finished_before(self) -> list[Result]:
        """What that trajtui did finish. Ask before `resume`."""
        return self._journal.done_before_abandoning()

    def resume(self) -> None:
        """A job whose plug-in is not loaded goes on waiting, for a trajtui that has it."""
        ready = []
        for spec in self.abandoned():
            if reason := METHODS.unloaded(spec.measure, spec.target):
                self._tell(Notice(f"Not resumed: {reason}"))
            else:
                ready.append(spec)
        self.add(ready)

    def discard_abandoned(self) -> None:
        self._journal.dequeue(list(self._journal.abandoned()))

    def close(self) -> None:
        """Stop at once. A run under way is stored as interrupted, and can be resumed."""
        with self._changed:
            left, self._jobs, self._closed = self._jobs, [], True
            for job in left:
                job.cancelled.set()
                if job.run:
                    self._journal.finish(None, interrupted(job.run.result))
            if left:
                self._journal.release([job.id for job in left])
            self._changed.notify()

    def join(self, timeout: float | None = None) -> None:
        """After `close`, wait for the worker to notice."""
        if self._worker.is_alive():
            self._worker.join(timeout)

    def _cancel(self, jobs: list[Job]) -> None:
        with self._changed:
            waiting = {job for job in jobs if not job.running}
            if waiting:
                self._jobs = [job for job in self._jobs if job not in waiting]
                self._journal.dequeue([job.id for job in waiting])
            for job in jobs:
                job.cancelled.set()
                if job.run:  # it ends now for the user, though the worker may be mid-batch
                    self._finish(job, job.run.result.ended("cancelled", "Cancelled."))
        self._tell(QueueChanged())

    def _work(self) -> None:
        while True:
            with self._changed:
                self._changed.wait_for(lambda: self._jobs or self._closed or self._preloads)
                if self._closed:
                    return
                if job := next(iter(self._jobs), None):
                    self._begin(job, Run(job.spec, partial(self._relay, job), job.cancelled))
            if job and job.run:
                self._carry_out(job, job.run)
            else:
                with suppress(Exception):  # the run that needs a broken library reports it
                    self._preloads.pop(0)()

    def _begin(self, job: Job, run: Run) -> None:
        """With the lock held."""
        if not job.number:
            job.number = self._begun = self._begun + 1
        job.run, total = run, self._begun + sum(not other.number for other in self._jobs)
        self._tell(Started(run.result.spec, job.number, total, run.result.worker, job=job.id))

    def _carry_out(self, job: Job, run: Run) -> None:
        self._tell(QueueChanged())
        run.identify()
        twins = map(self._journal.stored_twin, run.prospects() if self._reuse else ())
        if stored := next(filter(None, twins), None):
            self._finish(job, stored, reused=True)
        else:
            with self._changed:
                if job not in self._jobs:  # its ending is stored already
                    return
                self._journal.begin(job.id, run.result)
            self._finish(job, run.execute())
        self._tell(QueueChanged())

    def _finish(self, job: Job, result: Result, *, reused: bool = False) -> None:
        with self._changed:
            if job not in self._jobs:  # already cancelled or interrupted
                return
            if reused:
                self._journal.dequeue([job.id])
            else:
                self._journal.finish(job.id, result)
            self._jobs.remove(job)
            self._tell(Finished(result, reused, job=job.id))

    def _relay(self, job: Job, event: Event) -> None:
        if not job.cancelled.is_set():
            self._tell(replace(event, job=job.id) if isinstance(event, OfJob) else event)

    def _tell(self, event: Event) -> None:
        if isinstance(event, Notice):  # a full disk is said once, not at every write
            if event in self._noticed:
                return
            self._noticed.add(event)
        self._listener(event)
