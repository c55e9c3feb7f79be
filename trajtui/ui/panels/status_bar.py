"""The top line: the data, the device, and the machine's load."""

from __future__ import annotations

from functools import partial
from typing import TYPE_CHECKING

import psutil
from rich.text import Text
from textual import work

from trajtui.experiments.definitions.formatting import megabytes
from trajtui.experiments.instruments.hardware import default_threads, find_gpu
from trajtui.store.text import printable
from trajtui.ui.off_loop import off_loop
from trajtui.ui.state.runner_calls import count_usable
from trajtui.ui.state.session import Session
from trajtui.ui.terminal.canvas import Canvas, apart
from trajtui.ui.terminal.palette import ACCENT, CAUTION, MUTED
from trajtui.ui.terminal.wording import counted, data_name

if TYPE_CHECKING:
    from trajtui.data import Dataset

_TICK_S = 3
_WIDE = 110


class StatusBar(Canvas):
    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session = session
        self._load = ""
        self._usable = ""
        self._counted: object = None

    def on_mount(self) -> None:
        self._session.watch(self, self._sync)
        psutil.cpu_percent()  # each reading covers the time since the one before
        self.set_interval(_TICK_S, self._tick)

    def _sync(self) -> None:
        dataset, points = self._session.dataset, self._session.experiment.values("points")
        if self._counted != (dataset, points):
            self._counted, self._usable = (dataset, points), ""
            if dataset and len(points) == 1:
                self._count(dataset, points[0])
        self.redraw()

    @work(exclusive=True)
    async def _count(self, dataset: Dataset, points: str) -> None:
        count = await off_loop(partial(count_usable, dataset, points))
        self._usable = f", {count:,} with {points} points" if count < len(dataset) else ""
        self.redraw()

    async def _tick(self) -> None:
        live = self._session.live
        if live.delicate:
            return
        ram = megabytes(psutil.Process().memory_info().rss / 1e6)
        load = f"CPU {psutil.cpu_percent():.0f}%  RAM {ram}"
        device = live.spec.device if live.spec else self._session.experiment.values("device")[-1]
        if device != "cpu" and (gpu := await off_loop(partial(find_gpu, device))):
            load += "  GPU " + ("N/A" if gpu.utilisation is None else f"{gpu.utilisation:.0%}")
        self._load = load
        self.redraw()

    def draw(self, width: int, height: int) -> list[Text]:
        experiment, dataset = self._session.experiment, self._session.dataset
        name = printable(data_name(experiment, dataset))
        left = Text.assemble((" trajtui  ", f"bold {ACCENT}"), (name, "bold"))
        if dataset:
            left.append(" (generated)" * (dataset.generated and "generated" not in name), CAUTION)
            left.append(f" · {counted(len(dataset), 'trip')}" + self._usable * (width >= _WIDE))
        left.append(f" · {experiment.text('device')}")
        threads = experiment.values("threads")
        if len(threads) == 1:
            with_threads = left + f" ({counted(threads[0] or default_threads(), 'thread')})"
            left = with_threads if with_threads.cell_len < width - 22 else left
        return [apart(left, Text(f"{self._load} ", MUTED), width)]
