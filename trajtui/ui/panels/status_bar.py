"""The top line: the data, the device, and the machine's load."""

from __future__ import annotations

from contextlib import suppress
from functools import partial
from typing import TYPE_CHECKING

import psutil
from rich.text import Text
from textual import work

from measures.errors import UserError
from trajtui.experiments.definitions.formatting import coverage, megabytes
from trajtui.experiments.instruments.hardware import default_threads, find_gpu
from trajtui.experiments.instruments.ram import resident_bytes
from trajtui.store.text import printable
from trajtui.ui.off_loop import off_loop
from trajtui.ui.state.runner_calls import count_eligible
from trajtui.ui.state.session import Session
from trajtui.ui.terminal.canvas import Canvas, apart
from trajtui.ui.terminal.palette import ACCENT, CAUTION, MUTED
from trajtui.ui.terminal.wording import counted, data_name

if TYPE_CHECKING:
    from trajtui.data import Dataset
    from trajtui.experiments.planning.experiment import Experiment

_TICK_S = 3
_WIDE = 110


class StatusBar(Canvas):
    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session = session
        self._load = ""
        self._eligible = self._range = ""
        self._counted: object = None

    def on_mount(self) -> None:
        self._session.watch(self, self._sync)
        psutil.cpu_percent()  # each reading covers the time since the one before
        self.set_interval(_TICK_S, self._tick)

    def _sync(self) -> None:
        dataset, experiment = self._session.dataset, self._session.experiment
        if self._counted != (state := (dataset, experiment.given.get("points"))):
            self._counted, self._eligible, self._range = state, "", ""
            self.workers.cancel_node(self)
            if dataset and len(experiment.values("points")) == 1:
                self._count(experiment, dataset)
        self.redraw()

    @work
    async def _count(self, experiment: Experiment, dataset: Dataset) -> None:
        with suppress(UserError):  # running says why
            count, total, points = await off_loop(partial(count_eligible, experiment, dataset))
            if not count == total == len(dataset) or points not in experiment.values("points"):
                self._eligible, self._range = coverage(count, total), f", {points} points"
                self.redraw()

    async def _tick(self) -> None:
        live = self._session.live
        if live.delicate:
            return
        ram = megabytes(resident_bytes() / 1e6)
        load = f"CPU {psutil.cpu_percent():.0f}%  RAM {ram}"
        run = live.oldest
        device = run.spec.device if run else self._session.experiment.values("device")[-1]
        here = not self._session.experiment.on_workers
        if device != "cpu" and here and (gpu := await off_loop(partial(find_gpu, device))):
            load += "  GPU " + ("N/A" if gpu.utilisation is None else f"{gpu.utilisation:.0%}")
        self._load = load
        self.redraw()

    def draw(self, width: int, height: int) -> list[Text]:
        experiment, dataset = self._session.experiment, self._session.dataset
        name = printable(data_name(experiment, dataset))
        left = Text.assemble((" trajtui  ", f"bold {ACCENT}"), (name, "bold"))
        if self._eligible:  # a long name gives way to the count
            left.truncate(max(20, width - len(self._eligible) - 28), overflow="ellipsis")
        if dataset:
            left.append(" (generated)" * (dataset.generated and "generated" not in name), CAUTION)
            left.append(f" · {self._eligible or counted(len(dataset), 'trip')}")
            left.append(self._range * (width >= _WIDE))
        left.append(f" · {experiment.text('device')}")
        threads = experiment.values("threads")
        if experiment.on_workers:
            count, noun = len(self._session.workers), "worker"
        else:
            count, noun = (threads[0] or default_threads()) * (len(threads) == 1), "thread"
        if count:
            longer = left + f" ({counted(count, noun)})"
            left = longer if longer.cell_len < width - 22 else left
        return [apart(left, Text(f"{self._load} ", MUTED), width)]
