"""Driving the run queue from a terminal, a script or a batch job."""

import signal
from collections.abc import Iterator
from contextlib import contextmanager
from queue import SimpleQueue

from measures.errors import UserError
from trajtui.cli import console, report
from trajtui.cli.progress_bar import ProgressBar
from trajtui.experiments.analysis.comparison import swept_settings
from trajtui.experiments.definitions.events import Event, Finished, Halted, Listener
from trajtui.experiments.definitions.result import Result
from trajtui.experiments.definitions.spec import RunSpec
from trajtui.experiments.instruments.ram import steady_allocator
from trajtui.experiments.on_workers.request import NO_WORKERS, WorkerRequest
from trajtui.experiments.planning.experiment import Experiment
from trajtui.experiments.planning.ground import ground_remarks, other_warnings
from trajtui.experiments.planning.open_data import reopen_dataset
from trajtui.experiments.planning.plan import plan
from trajtui.experiments.queueing.queue import RunQueue
from trajtui.store.history import History

_STOPPING = (signal.SIGINT, signal.SIGTERM, signal.SIGHUP)


def carry_out(
    experiment: Experiment, force: bool, request: WorkerRequest = NO_WORKERS
) -> tuple[list[Result], int | UserError | None]:
    """The results in the plan's order, and any signal or loss of workers that cut them short."""
    steady_allocator()
    events: SimpleQueue[Event | int] = SimpleQueue()
    with _opening_queue(History.open(), events.put, request, reuse=not force) as queue:
        specs = _planned(request.applied_to(experiment))
    swept, results = swept_settings(specs), dict[str, Result]()
    stopped_by: int | UserError | None = None
    with _signals_into(events), ProgressBar(console.stderr, console.warn) as bar:
        try:
            jobs = queue.add(specs)
            queue.start(preload=False)
            while len(results) < len(specs):
                if isinstance(event := events.get(), int | Halted):
                    stopped_by = event.error if isinstance(event, Halted) else event
                    break
                bar.show(event)
                if isinstance(event, Finished):
                    results[event.job] = event.result
                    console.say(f"[{len(results)}/{len(specs)}] {report.line(event, swept)}")
        finally:
            queue.close()
    if not stopped_by:
        queue.join()
    return [results[job.id] for job in jobs if job.id in results], stopped_by


def _planned(experiment: Experiment) -> list[RunSpec]:
    with console.progress("reading the data") as watch:
        specs = plan(experiment, watch)
        dataset = reopen_dataset(specs[0].data, specs[0].load, watch)
    notice, caution = ground_remarks(specs, dataset)
    for warning in filter(None, [*other_warnings(dataset), caution]):
        console.warn(warning)
    if notice:
        console.say(notice)
    for note in dict.fromkeys(spec.note for spec in specs if spec.note):
        console.say(note, "dim")
    return specs


@contextmanager
def _opening_queue(
    history: History, listener: Listener, request: WorkerRequest, reuse: bool
) -> Iterator[RunQueue]:
    """Any workers start up meanwhile, and are ready at the end."""
    if not request.made:
        yield RunQueue(history, listener, reuse=reuse)
        return
    from trajtui.experiments.on_workers.queue import WorkerQueue

    queue = WorkerQueue(history, listener, request, reuse=reuse)
    try:
        queue.launch()
        yield queue
        with console.progress("waiting for the workers"):
            queue.connect()
    except BaseException:
        queue.close()
        raise


@contextmanager
def _signals_into(events: SimpleQueue[Event | int]) -> Iterator[None]:
    """A signal that is ignored, as a hang-up is under nohup, stays ignored."""
    heeded = [number for number in _STOPPING if signal.getsignal(number) != signal.SIG_IGN]
    before = {n: signal.signal(n, lambda number, _: events.put(number)) for n in heeded}
    try:
        yield
    finally:
        for number, handler in before.items():
            signal.signal(number, handler)
