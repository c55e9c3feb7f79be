"""Loading and planning: slow work outside the queue, one at a time, with progress and cancel."""

import asyncio
import threading
from collections.abc import Callable
from typing import TypeVar

from measures.monitor import Monitor
from trajtui.experiments.definitions.events import Progress
from trajtui.ui.off_loop import off_loop

T = TypeVar("T")

_REPORT_EVERY_S = 0.25


class _Cancelled(Exception):
    pass


class _Watcher(Monitor):
    def __init__(self, name: str) -> None:
        self.name = name
        self.progress = Progress(name)
        self.cancelled = threading.Event()

    def check(self) -> None:
        if self.cancelled.is_set():
            raise _Cancelled

    def advance(self, done: float, total: float, activity: str = "") -> None:
        self.progress = Progress(activity or self.name, min(done / total, 1) if total else None)
        self.check()


class Loader:
    def __init__(self, report: Callable[[], None]) -> None:
        self._report = report
        self._watchers: list[_Watcher] = []
        self._turn = asyncio.Lock()

    @property
    def progress(self) -> Progress | None:
        return next((w.progress for w in self._watchers if not w.cancelled.is_set()), None)

    async def do(self, name: str, work: Callable[[Monitor], T]) -> T | None:
        """What `work` returns, or `None` if it was cancelled."""
        self._watchers.append(watcher := _Watcher(name))
        try:
            async with self._turn:
                watcher.check()
                task = asyncio.create_task(off_loop(lambda: work(watcher)))
                while not task.done():
                    self._report()
                    await asyncio.wait([task], timeout=_REPORT_EVERY_S)
                outcome = task.result()
                watcher.check()
                return outcome
        except _Cancelled:
            return None
        finally:
            self._watchers.remove(watcher)
            self._report()

    async def all_done(self) -> None:
        async with self._turn:
            pass

    def cancel(self) -> None:
        for watcher in self._watchers:
            watcher.cancelled.set()
        self._report()
