"""The dashboard's state, and what can be done to it. Widgets only show it and call it."""

from __future__ import annotations

import asyncio
from collections.abc import Awaitable, Callable
from contextlib import suppress
from contextvars import copy_context
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, TypeVar

from textual.app import App
from textual.dom import DOMNode
from textual.signal import Signal

from measures.errors import UserError
from trajtui.data.options import LoadOptions
from trajtui.experiments.definitions import events
from trajtui.experiments.planning.experiment import Experiment
from trajtui.store.history import History
from trajtui.store.text import printable
from trajtui.ui.off_loop import off_loop
from trajtui.ui.state import runner_calls
from trajtui.ui.state.archive import Archive
from trajtui.ui.state.board import Board
from trajtui.ui.state.live import Live
from trajtui.ui.state.loading import Loader
from trajtui.ui.terminal.pacer import Pacer

if TYPE_CHECKING:
    from trajtui.data import Dataset
    from trajtui.experiments.on_workers.request import WorkerRequest
    from trajtui.experiments.queueing.queue import Job, RunQueue
    from trajtui.workers.pool import Member

T = TypeVar("T")


class Session:
    """Create it on the event loop."""

    def __init__(
        self, app: App[None], experiment: Experiment, history: History, request: WorkerRequest
    ) -> None:
        self.experiment = request.applied_to(experiment)
        self.halted = False  # the workers are out of reach
        self.dataset: Dataset | None = None
        self.board = Board()
        self.live = Live()
        self.archive = Archive(history)
        self.notice = ""
        self.notice_is_problem = False
        self._changed: Signal[None] = Signal(app, "changed")
        self._progressed: Signal[None] = Signal(app, "progressed")
        self.loader = Loader(lambda: self._progressed.publish(None))
        self._app = app
        self._loop = asyncio.get_running_loop()
        self._context = copy_context()  # Textual finds the app through it
        self._own: set[str] = set()  # runs made here, which the history echoes
        self._pacer = Pacer(self._publish)
        self._history = history
        self._request = request
        self._queue: RunQueue | None = None
        self._started = asyncio.Event()

    @property
    def jobs(self) -> list[Job]:
        return self._queue.jobs if self._queue else []

    @property
    def workers(self) -> list[Member]:
        return getattr(self._queue, "workers", [])

    @property
    def has_time(self) -> bool:
        return self.dataset is None or self.dataset.trajectories.has_time

    def watch(self, node: DOMNode, sync: Callable[[], None], *, progress: bool = False) -> None:
        """Call `sync` after each change. With `progress`, also while plots must keep still."""
        for signal in (self._changed, self._progressed)[: 1 + progress]:
            signal.subscribe(node, lambda _: sync())

    def update(self) -> None:
        """Show a change that the user made, at once."""
        self._changed.publish(None)

    def say(self, text: object = "", *, problem: bool = False) -> None:
        self.notice, self.notice_is_problem = printable(text), problem
        self.update()

    def attempt(self, work: Awaitable[object]) -> None:
        """Await something in the background. If it fails, say why and carry on."""

        async def guarded() -> None:
            try:
                await work
            except UserError as error:
                self.say(error, problem=True)
            except Exception as error:  # a fault of ours must not take the results off the screen
                self.say(f"Unexpected {type(error).__name__}: {error}", problem=True)

        self._app.run_worker(guarded())

    def set_up(self, experiment: Experiment) -> None:
        self.experiment = experiment
        self.update()

    def use(self, dataset: Dataset, options: LoadOptions) -> None:
        self.dataset = dataset
        self.set_up(replace(self.experiment, data=dataset.source, load_options=options))

    async def load(self) -> None:
        """Open the data that the set-up names."""
        source, options = self.experiment.data, self.experiment.load_options
        dataset = await self.loader.do("opening", partial(runner_calls.open_data, source, options))
        if dataset and self.experiment.data == source:
            self.use(dataset, options)

    def run(self, experiment: Experiment) -> None:
        self.say()
        self.attempt(self._enqueue(replace(experiment, on_workers=self._request.made)))

    def cancel(self) -> None:
        self.loader.cancel()
        self.tell_queue(lambda queue: queue.cancel_all())

    async def start(self) -> None:
        """Load the runner, which the first screen does without."""
        make = partial(runner_calls.new_queue, self._history, self._hear, self._request)
        self._queue = await off_loop(make)
        self._started.set()

    async def work(self) -> None:
        """Start the worker. Its spare time goes to preloads, which a waiting run should precede."""
        if not self._request.made:
            await self.loader.all_done()
        await self.ask_queue(lambda queue: queue.start())

    async def ask_queue(self, call: Callable[[RunQueue], T]) -> T:
        """The queue's calls write to SQLite, so they are made off the event loop."""
        await self._started.wait()
        assert self._queue
        return await off_loop(partial(call, self._queue))

    def tell_queue(self, call: Callable[[RunQueue], object]) -> None:
        self.attempt(self.ask_queue(call))

    async def follow(self) -> None:
        """Take in what other processes have finished. A faulty history is reported on writing."""
        with suppress(UserError):
            stored = await off_loop(self.archive.news)
            if news := [result for result in stored if result.run_id not in self._own]:
                self.board.adopt(news)
                self._pacer.request(timed=self.live.timed)

    def close(self) -> None:
        self._pacer.hold()
        self.loader.cancel()
        if self._queue:
            self._queue.close()

    async def _enqueue(self, experiment: Experiment) -> None:
        if specs := await self.loader.do("planning", partial(runner_calls.plan_runs, experiment)):
            self.board.prefer_axes(experiment.swept)
            await self.ask_queue(lambda queue: queue.add(specs))
            if self.dataset and self.dataset.source == specs[0].data:
                notice, caution = runner_calls.remarks_on_ground(specs, self.dataset)
                if notice or caution:
                    self.say(caution or notice, problem=bool(caution))

    def _hear(self, event: events.Event) -> None:
        if isinstance(event, events.Started):
            self._own.update(run.result.run_id for job in self.jobs if (run := job.run))
        with suppress(RuntimeError):  # the loop has closed
            self._loop.call_soon_threadsafe(self._take, event, context=self._context)

    def _take(self, event: events.Event) -> None:
        match event:
            case events.Started():
                self.live.start(event)
            case events.Progress():
                self.live.advance(event)
            case events.Training():
                self.live.train(event)
            case events.Notice(text):
                self.say(text, problem=True)
            case events.Halted(error):
                self.halted = True
                self.live.runs.clear()
                self.say(error, problem=True)
            case events.QueueChanged() if self._request.made:  # a dead worker's job waits again
                self.live.keep_only({job.id for job in self.jobs if job.running})
            case events.Finished(result):
                self.live.finish(event.job, result.status)
                self.board.add([result])
                if result.status in ("error", "oom", "timeout"):
                    name = f"{result.spec.measure} {result.spec.task}"
                    self.say(f"{name} ({result.status}): {result.message}", problem=True)
        if not self.live.runs and not self.jobs:
            self._pacer.now()
        else:
            self._pacer.request(timed=self.live.timed)

    def _publish(self) -> None:
        on_the_clock = self.live.delicate and self.live.on_the_clock
        (self._progressed if on_the_clock else self._changed).publish(None)
