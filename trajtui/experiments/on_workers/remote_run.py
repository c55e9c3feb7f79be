"""The client's side of one run on one worker."""

from __future__ import annotations

import hashlib
import pickle
import threading
from concurrent.futures import CancelledError
from contextlib import suppress
from dataclasses import replace
from queue import Empty, SimpleQueue
from typing import TYPE_CHECKING

from trajtui.experiments.definitions.events import Listener
from trajtui.experiments.definitions.result import Result
from trajtui.experiments.definitions.spec import RunSpec
from trajtui.experiments.instruments.stopwatch import Stopped, Watch
from trajtui.experiments.on_workers.errand import Errand, Yield, carry_out
from trajtui.experiments.on_workers.roster import Roster, Worker
from trajtui.experiments.planning.open_data import labels_of
from trajtui.experiments.queueing.runner import Run
from trajtui.experiments.running.model_cache import model_cache, model_key
from trajtui.experiments.scoring.evidence import answer_cache
from trajtui.store.cache import key_of
from trajtui.workers.errors import ClusterError

if TYPE_CHECKING:
    from distributed import Future

    from trajtui.data import Dataset

_GLANCE_S = 0.1
_FETCHING_S = 60


class RemoteRun(Run):
    """It ends as `interrupted` if the worker or the scheduler goes."""

    def __init__(
        self,
        spec: RunSpec,
        listener: Listener,
        cancelled: threading.Event,
        roster: Roster,
        worker: Worker,
        recipe: str | None,
    ) -> None:
        super().__init__(worker.settled(spec), listener, cancelled, worker.hardware_for(spec))
        on_own_gpu = spec.device == "cuda"
        self._draft.fill(worker=worker.member.name, device_used=worker.gpu if on_own_gpu else "")
        self.worker = worker
        self.inbox: SimpleQueue[bytes | None] = SimpleQueue()  # its events, pickled
        self._asked, self._roster, self._recipe = spec, roster, recipe
        self._kinds = [worker, *roster.kinds_for(spec)]
        cache = model_cache(print)
        self._trainer = next((w for w in self._kinds if recipe and self._key(w) in cache), None)

    @property
    def trains(self) -> bool:
        return bool(self._recipe) and not self._trainer

    def prospects(self) -> list[Result]:
        """A row from any of the workers will do."""
        spec = self._asked
        return [
            replace(self.result, spec=worker.settled(spec), hardware=worker.hardware_for(spec))
            for worker in self._kinds
        ]

    def _stages(self, watch: Watch) -> Result:
        own_key, models = self._recipe and self._key(self.worker), model_cache(watch.notify)
        spec = self.result.spec
        try:
            errand = Errand(
                self.result.run_id,
                spec if spec.device == "cpu" else replace(spec, device="cuda"),
                *self._share(self._dataset(watch), watch),
                own_key,
                models.get_bytes(self._key(self._trainer)) if self._trainer else None,
                sum(other.box == self.worker.box for other in self._roster.present),
            )
            result, model, answers = self._await(errand)
        except ClusterError:
            self._require_worker()
            raise
        if own_key and model:
            models.put_bytes(own_key, model)
        elif result.trained and self._trainer and self._key(self._trainer) != own_key:
            remark = f"The model was trained on {self._trainer.hardware_for(spec)}."
            result = result.ended(result.status, f"{result.message} {remark}")
        if answers:
            answer_cache(watch.notify).put_bytes(self.result.run_id, answers)
        if result.ran_on and self.worker.gpu:
            result = replace(result, ran_on=result.ran_on.replace("cuda:0", self.worker.gpu))
        ours = ("spec", "run_id", "started_at", "worker", "device_used")
        return replace(result, **{name: getattr(self.result, name) for name in ours})

    def _key(self, worker: Worker) -> str:
        spec = worker.settled(self._asked)
        return model_key(str(self._recipe), spec.threads, worker.hardware_for(spec))

    def _share(self, dataset: Dataset, watch: Watch) -> tuple[str, str | None]:
        watch.begin("sending the data")
        spec, pool = self._asked, self._roster.pool
        data = key_of(dataset.fingerprint, dataset.projection, dataset.name, dataset.generated)
        pool.share(data, lambda: replace(dataset))  # a copy has no cached property
        if not spec.labels:
            return data, None
        labels = labels_of(dataset, spec, watch)
        key = key_of(hashlib.sha256(labels.codes.tobytes()).hexdigest(), labels.warnings)
        pool.share(key, lambda: labels)
        return data, key

    def _await(self, errand: Errand) -> Yield:
        from distributed import KilledWorker

        future: Future | None = None
        try:
            future = self._roster.pool.submit(self.worker.member, carry_out, errand)
            future.add_done_callback(lambda _: self.inbox.put(None))
            while not self._cancelled.is_set():
                with suppress(Empty):
                    if event := self.inbox.get(timeout=_GLANCE_S):
                        self._listener(pickle.loads(event))
                if future.done() and self.inbox.empty():
                    with suppress(TimeoutError):  # the worker may have died with the answer
                        return future.result(_FETCHING_S)
                self._require_worker()
            raise Stopped("cancelled")
        except (KilledWorker, CancelledError):
            raise Stopped("interrupted") from None
        except Exception:
            self._require_worker()
            raise
        finally:
            if future:
                future.release()  # which cancels it

    def _require_worker(self) -> None:
        with suppress(ClusterError):
            self._roster.pool.require_scheduler()
            if self._roster.is_alive(self.worker):
                return
        raise Stopped("interrupted")
