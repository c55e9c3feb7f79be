"""One run, as a worker does it. What it needs comes with it, and what it makes goes back."""

import os
import pickle
import socket
import tempfile
import threading
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from trajtui.experiments.definitions.events import Event, Notice
from trajtui.experiments.definitions.result import Result
from trajtui.experiments.definitions.spec import RunSpec
from trajtui.experiments.instruments.ram import steady_allocator
from trajtui.experiments.instruments.stopwatch import allow_memory
from trajtui.experiments.planning.open_data import adopt
from trajtui.experiments.queueing.runner import Run
from trajtui.experiments.running.model_cache import model_cache
from trajtui.experiments.scoring.evidence import answer_cache
from trajtui.store.cache import diverted
from trajtui.workers.pool import abandonment, shared

TOPIC = "trajtui-runs"


@dataclass(frozen=True)
class Errand:
    tag: str  # on its events
    spec: RunSpec
    data: str  # as it was shared
    labels: str | None  # likewise
    model_key: str | None  # under which the run will look for its model
    model: bytes | None
    workers_on_box: int


class Yield(NamedTuple):
    result: Result
    model: bytes | None  # if it was trained now
    answers: bytes | None


def introduce() -> tuple[str, int]:
    """This worker's box, and that box's number for its GPU."""
    steady_allocator()
    first = os.environ.get("CUDA_VISIBLE_DEVICES", "").partition(",")[0].strip()
    return socket.gethostname(), int(first) if first.isdecimal() else 0


def carry_out(errand: Errand) -> Yield:
    from distributed import get_worker
    from distributed.system import MEMORY_LIMIT

    worker, spec = get_worker(), errand.spec

    def tell(event: Event) -> None:
        worker.log_event(TOPIC, (errand.tag, pickle.dumps(event)))

    def warn(text: str) -> None:
        tell(Notice(text))

    shares_box = errand.workers_on_box > 1 and not spec.memory_limit
    share = MEMORY_LIMIT // errand.workers_on_box if shares_box else None
    allow_memory(worker.memory_manager.memory_limit or share)
    adopt(shared(errand.data), shared(errand.labels) if errand.labels else None, spec)
    with (
        tempfile.TemporaryDirectory(dir=worker.local_directory) as scratch,
        diverted(Path(scratch), "models", "answers"),
    ):
        if errand.model_key and errand.model:
            model_cache(warn).put_bytes(errand.model_key, errand.model)
        result = Run(spec, tell, _Abandoned()).execute()
        model = model_cache(warn).get_bytes(errand.model_key) if errand.model_key else None
        answers = answer_cache(warn).get_bytes(result.run_id)
    return Yield(result, None if model == errand.model else model, answers)


class _Abandoned(threading.Event):
    """Set once the task is cancelled, or its client has gone."""

    def __init__(self) -> None:
        super().__init__()
        self._test = abandonment()

    def is_set(self) -> bool:
        return self._test()
