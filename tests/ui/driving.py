"""Driving the dashboard, with scripted runs in place of measured ones."""

import asyncio
import threading
import time
from contextlib import asynccontextmanager
from dataclasses import replace
from unittest.mock import patch

from textual.worker import WorkerState

from trajtui.experiments.definitions.events import Progress, Training
from trajtui.experiments.definitions.result import Result
from trajtui.experiments.definitions.spec import RunSpec
from trajtui.experiments.on_workers.request import NO_WORKERS
from trajtui.experiments.planning.experiment import Experiment
from trajtui.store.history import History
from trajtui.ui.app import TrajTui

SMALL, LARGE = (80, 24), (160, 48)
SETUP = Experiment("demo:600").changed(task="knn,cluster", measure="hausdorff,dtw,ffn", threads=2)
# Seconds, megabytes and accuracy.
_MADE_UP = {"hausdorff": (0.4, 12.0, 1.0), "dtw": (1.6, 30.0, 0.62), "ffn": (0.05, 75.0, 0.41)}


def made_up(spec=None, **settings):
    """A result whose figures follow from its spec alone."""
    spec = spec or RunSpec("demo:600", size=400, queries=50, threads=2, **settings).normalised()
    seconds, megabytes, accuracy = _MADE_UP.get(spec.measure, (1.0, 20.0, 0.5))
    seconds *= (512 / spec.batch_size) ** 0.5 * (1 + (spec.repeat - 1) / 2)
    figures = {"total_s": seconds, "cmp_s": seconds, "peak_ram_mb": megabytes}
    if spec.method.learned:
        figures |= {"emb_s": seconds * 0.75, "cmp_s": seconds / 4, "train_s": 30.0, "trained": True}
    if spec.task == "knn":
        figures |= {"hr_at_k": accuracy}
    if spec.task == "cluster":
        figures |= {"ri": 0.8 + accuracy / 5, "ri_chance": 0.8, "ari": accuracy}
        figures |= {"pair_recall": accuracy}
    return Result(spec, dataset="city", started_at="2030-01-02T03:04:05+00:00", **figures)


class ScriptedRun:
    """Stands in for `Run`. A measure in `held` reports progress and waits for `release`."""

    held = frozenset()
    failing = frozenset()
    release = threading.Event()

    def __init__(self, spec, listener, cancelled):
        self.result = Result(spec, dataset="city")
        self._listener, self._cancelled = listener, cancelled

    def identify(self):
        pass

    def execute(self):
        spec = self.result.spec
        if spec.measure in self.held:
            for second in range(1, 13) if spec.method.learned else ():
                hr = 0.5 - 1 / (second + 1) if second % 3 == 0 else None
                self._listener(Training("supervised", second, 2 / second, hr))
            self._listener(Progress("training" if spec.method.learned else "comparing", 0.4, 18))
            while not (self.release.is_set() or self._cancelled.wait(0.01)):
                pass
        if spec.measure in self.failing:
            return self.result.ended("oom", "Out of memory [/red]. Lower --batch-size.")
        return replace(made_up(spec), run_id=self.result.run_id)


async def _drained():
    await asyncio.sleep(0)
    while asyncio.get_running_loop()._ready:
        await asyncio.sleep(0)


class User:
    def __init__(self, pilot):
        self.pilot, self.app, self.session = pilot, pilot.app, pilot.app.session

    @property
    def screen(self):
        return "".join(f"{s.text.rstrip()}\n" for s in self.app.screen._compositor.render_strips())

    @property
    def results(self):
        return self.session.board.results

    async def press(self, *keys):
        with patch("textual.app.wait_for_idle", self._caught_up):
            await self.pilot.press(*keys)

    async def _caught_up(self, _):
        """Handle every message, and repaint. The pilot would sleep until the process looks idle."""
        await _drained()
        self.app.screen._on_timer_update()
        await _drained()

    async def until(self, holds):
        deadline = time.monotonic() + 180
        while not holds():
            assert time.monotonic() < deadline, f"It never happened. The screen:\n{self.screen}"
            await asyncio.sleep(0.02)

    async def sees(self, *texts):
        await self.until(lambda: all(map(self.screen.__contains__, texts)))

    async def settled(self):
        """Wait until no background work is left, dialogs awaiting an answer aside."""
        await self.pilot.pause()
        if len(self.app.screen_stack) == 1:
            await self.until(lambda: all(w.state != WorkerState.RUNNING for w in self.app.workers))
        await self.pilot.pause()

    async def fill(self, text):
        """Replace the text in the focused field, and submit it."""
        await self.until(lambda: hasattr(self.app.focused, "insert_text_at_cursor"))
        self.app.focused.value = text
        await self.press("enter")

    async def run(self, total):
        await self.press("r")
        await self.until(lambda: len(self.results) == total)
        await self.sees("Done:")

    async def has(self, results):
        self.session.board.add(results)
        self.session.update()
        await self.settled()


@asynccontextmanager
async def dashboard(experiment=SETUP, size=SMALL, request=NO_WORKERS):
    async with TrajTui(experiment, History.open(), request).run_test(size=size) as pilot:
        user = User(pilot)
        await user.session.ask_queue(lambda queue: None)
        await user.until(lambda: user.session.loader.progress is None)
        await user.settled()
        yield user
