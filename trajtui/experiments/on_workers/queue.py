"""The run queue when workers do the runs: each free worker gets the first job that it can do."""

import gc
import threading
import time
from collections.abc import Iterable
from functools import partial

from measures.errors import UserError
from trajtui.experiments.definitions.events import Halted, Listener, Notice, QueueChanged
from trajtui.experiments.definitions.result import Result
from trajtui.experiments.definitions.spec import RunSpec
from trajtui.experiments.on_workers.errand import TOPIC
from trajtui.experiments.on_workers.recipes import Recipes
from trajtui.experiments.on_workers.remote_run import RemoteRun
from trajtui.experiments.on_workers.request import WorkerRequest
from trajtui.experiments.on_workers.roster import Roster, Worker
from trajtui.experiments.queueing.queue import Job, RunQueue
from trajtui.store.history import History
from trajtui.workers.errors import HOW_TO_START, SECONDS_WITHOUT_WORKERS, ClusterError
from trajtui.workers.local import LocalCluster
from trajtui.workers.pool import Member, Pool, launch

_GLANCE_S = 0.25
_MOST_DEATHS = 3


class WorkerQueue(RunQueue):
    def __init__(
        self, history: History, listener: Listener, request: WorkerRequest, *, reuse: bool = False
    ) -> None:
        super().__init__(history, listener, reuse=reuse)
        self._request = request
        self._local: LocalCluster | None = None
        self._roster: Roster | None = None
        self._recipes = Recipes()
        self._sent: dict[Worker, RemoteRun] = {}
        self._training: dict[Worker, object] = {}
        self._stirred = threading.Event()
        self._fault: UserError | None = None

    @property
    def workers(self) -> list[Member]:
        present = self._roster.present if self._roster and not self._closed else []
        return [worker.member for worker in present]

    def launch(self) -> None:
        """Let local workers start up while the caller plans."""
        self._local = self._local or launch(self._request.workers, self._request.scheduler)

    def connect(self) -> Roster:
        """Start or join the workers now. Otherwise that follows `start`, in the background."""
        if not self._roster:
            self.launch()
            local, self._local = self._local, None  # the pool ends it from here on
            pool = Pool(local, self._request.scheduler)
            self._roster = Roster(pool)
            pool.client.subscribe_topic(TOPIC, self._route)
            self._roster.refresh()
            gc.freeze()  # or a worker would idle before each run while Dask's objects are walked
            self._tell(QueueChanged())
        return self._roster

    def add(self, specs: Iterable[RunSpec]) -> list[Job]:
        specs = list(specs)
        devices = {spec.device for spec in specs}
        if error := self._fault or (self._roster and self._roster.refusal(devices)):
            raise error
        jobs = super().add(specs)
        self._stirred.set()
        return jobs

    def close(self) -> None:
        super().close()
        self._stirred.set()
        if self._roster:
            self._roster.pool.close()
        elif local := self._local:
            local.close()

    def _work(self) -> None:
        try:
            self._serve(self.connect())
        except UserError as error:
            self._fault = error
        except Exception as error:  # or the listener would wait for ever
            problem = f"The workers failed: {type(error).__name__}: {error}."
            self._fault = ClusterError(problem, "Try again, or do without them.")
        on_purpose = self._closed
        self.close()
        if self._fault and not on_purpose:
            self._tell(Halted(self._fault))

    def _serve(self, roster: Roster) -> None:
        last_able = time.monotonic()
        while not self._closed:
            self._stirred.clear()
            roster.pool.require_scheduler()
            if roster.refresh():
                self._tell(QueueChanged())
            for text in roster.pool.notices():
                self._tell(Notice(text))
            for worker in roster.present:
                if worker not in self._sent and roster.is_alive(worker):
                    self._occupy(worker, roster)
            if self._sent or not self._jobs:
                last_able = time.monotonic()
            elif time.monotonic() - last_able > SECONDS_WITHOUT_WORKERS:
                raise ClusterError("No worker is left that can do the other runs.", HOW_TO_START)
            self._stirred.wait(_GLANCE_S)

    def _occupy(self, worker: Worker, roster: Roster) -> None:
        """A job whose model another worker is training waits, and later jobs pass it."""
        training = list(self._training.values())  # only this thread adds to them
        for job in self.jobs:
            spec = job.spec
            if job.running:
                continue
            if not worker.serves(spec.device):
                if refusal := roster.refusal([spec.device]):
                    self._finish(job, Result(spec).ended("error", refusal))
                continue
            recipe = self._recipes.of(spec)
            if (model := (recipe, spec.threads, spec.device)) in training:
                continue
            run = RemoteRun(spec, partial(self._relay, job), job.cancelled, roster, worker, recipe)
            with self._changed:
                if job not in self._jobs:
                    continue
                self._sent[worker] = run
                if run.trains:
                    self._training[worker] = model
                self._begin(job, run)
            threading.Thread(target=self._see_through, args=(job, run), daemon=True).start()
            return

    def _see_through(self, job: Job, run: RemoteRun) -> None:
        try:
            self._carry_out(job, run)
        finally:
            self._training.pop(run.worker, None)
            del self._sent[run.worker]
            self._stirred.set()

    def _finish(self, job: Job, result: Result, *, reused: bool = False) -> None:
        if result.status != "interrupted":
            super()._finish(job, result, reused=reused)
            return
        assert self._roster
        try:
            self._roster.pool.require_scheduler()
        except ClusterError:  # closing stores it as interrupted
            return
        job.deaths += 1
        others = self._roster.can_serve(job.spec.device)
        if job.deaths >= (_MOST_DEATHS if others else _MOST_DEATHS - 1):
            message = (
                f"{job.deaths} workers died while doing this run. It may have used up their "
                "memory or crashed a library: lower --size or --batch-size, or try it alone."
            )
            super()._finish(job, result.ended("error", message))
            return
        with self._changed:
            if job in self._jobs:
                name = f"{job.spec.measure} {job.spec.task}"
                self._tell(Notice(f"Lost {result.worker} during {name}, which is run again."))
                job.run = None

    def _route(self, event: tuple[float, tuple[str, bytes]]) -> None:
        """On Dask's thread. The topic also carries other clients' runs."""
        _, (tag, pickled) = event
        for run in list(self._sent.values()):
            if run.result.run_id == tag:
                run.inbox.put(pickled)
