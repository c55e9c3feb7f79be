"""Monitors that report a run's progress, time its phases and stop it at a limit."""

import threading
from collections import defaultdict
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager
from time import perf_counter

from measures.monitor import Monitor, Phase
from measures.system.memory import available_bytes, format_bytes
from trajtui.experiments.definitions.events import Listener, Notice, Progress
from trajtui.experiments.definitions.result import Status
from trajtui.experiments.definitions.spec import RunSpec
from trajtui.experiments.instruments.ram import Footprint, resident_bytes

_SHARE_OF_FREE_MEMORY = 0.85
_LIMIT_CHECK_S = 0.02

_allowance: int | None = None


class Stopped(BaseException):
    """Ends a run. It is no `Exception`, so that no library's handler swallows it."""

    def __init__(self, status: Status, message: str = "") -> None:
        super().__init__(status, message)
        self.status = status
        self.message = message


def allow_memory(most_bytes: int | None) -> None:
    """Say how much this whole process may hold, as a worker that shares a machine must."""
    global _allowance
    _allowance = most_bytes


def memory_limit(spec: RunSpec | None = None) -> int:
    """Bytes that work may add: most of what is free, or the run's own limit if that is less."""
    free = available_bytes()
    if _allowance:
        free = max(0, min(free, _allowance - resident_bytes()))
    most = int(free * _SHARE_OF_FREE_MEMORY)
    return min(most, int(spec.memory_limit * 1e6)) if spec and spec.memory_limit else most


class Watch(Monitor):
    """Watches work that is off the clock: loading, training, warming up and scoring."""

    _report_every_s = 0.25

    def __init__(self, cancelled: threading.Event, listener: Listener) -> None:
        self.cancelled = cancelled
        self.listener = listener
        self.footprint = Footprint()
        self._limit = memory_limit()
        self._next_check = self._next_report = 0.0
        self._activity = self._detail = ""
        self._fraction: float | None = None
        self._span = 0.0, 1.0
        self._since = perf_counter()

    def begin(self, activity: str) -> None:
        self._restart(activity)
        self._report(perf_counter())

    def notify(self, text: str) -> None:
        self.listener(Notice(text))

    def announce_timing(self) -> None:
        """Ask the views to keep still, and send them nothing more for the present."""
        self._next_report = perf_counter() + 2
        self.listener(Progress("measuring", timed=True, elapsed_s=0.0, ram_mb=0.0))

    def covering(self, start: float, end: float) -> None:
        """Take the progress of the next call as this part of the activity."""
        self._span = start, end

    def check(self) -> None:
        if self.cancelled.is_set():
            raise Stopped("cancelled")
        if (now := perf_counter()) >= self._next_check:
            self._next_check = now + _LIMIT_CHECK_S
            self._enforce(self.footprint.now(), now)
            if now >= self._next_report:
                self._report(now)

    def advance(self, done: float, total: float, activity: str = "") -> None:
        start, end = self._span
        fraction = start + (end - start) * min(1.0, done / total) if total else None
        if (start, end) == (0, 1) and (fraction or 0) < (self._fraction or 0):
            self._since = perf_counter()  # a new stage of the same call
        self._fraction, self._detail = fraction, activity
        self.check()

    def _restart(self, activity: str) -> None:
        self._activity, self._detail, self._fraction = activity, "", None
        self._span, self._since = (0.0, 1.0), perf_counter()

    def _enforce(self, used: int, now: float) -> None:
        if used > self._limit:
            raise Stopped(
                "oom",
                f"It needed more than the memory limit of {format_bytes(self._limit)}. "
                "Lower --batch-size or --size, or raise --memory-limit.",
            )

    def _report(self, now: float) -> None:
        self._next_report = now + self._report_every_s
        done = self._fraction
        left = (now - self._since) * (1 - done) / done if done else None
        detail = self._detail if self._detail not in self._activity else ""
        activity = f"{self._activity}: {detail}" if detail else self._activity
        elapsed = self._elapsed(now)
        ram_mb = self.footprint.now() / 1e6
        self.listener(Progress(activity, done, left, elapsed is not None, elapsed, ram_mb))

    def _elapsed(self, now: float) -> float | None:
        return None


class Stopwatch(Watch):
    """Watches timed work, under the run's own limits. It reports rarely, as reports cost time."""

    _report_every_s = 0.5

    def __init__(self, watch: Watch, spec: RunSpec, *, silent: bool = False) -> None:
        super().__init__(watch.cancelled, (lambda _: None) if silent else watch.listener)
        self.seconds: defaultdict[str, float] = defaultdict(float)
        self._limit = memory_limit(spec)
        self._timeout = spec.timeout
        self._open: list[str] = []
        self._started = self._border = perf_counter()
        self._next_check = self._started + _LIMIT_CHECK_S
        self._next_report = self._started + self._report_every_s

    def begin(self, activity: str) -> None:
        self._restart(activity)

    def phase(self, name: Phase) -> AbstractContextManager[object]:
        return self._counting("build" if "build" in self._open else name)

    def building(self) -> AbstractContextManager[object]:
        """Everything inside counts as building, whatever its phase."""
        return self._counting("build")

    def finish(self) -> int:
        """The peak memory. Work that passed a limit between two checks is stopped here."""
        peak = self.footprint.peak()
        self._enforce(peak, self._started + sum(self.seconds.values()))
        return peak

    @contextmanager
    def _counting(self, name: str) -> Iterator[None]:
        self._cross_border()
        self._open.append(name)
        try:
            yield
        finally:
            self._cross_border()
            self._open.pop()

    def _cross_border(self) -> None:
        now = perf_counter()
        if self._open:
            self.seconds[self._open[-1]] += now - self._border
        self._border = now

    def _enforce(self, used: int, now: float) -> None:
        super()._enforce(used, now)
        if now - self._started > self._timeout:
            raise Stopped(
                "timeout", f"It took over {self._timeout:g} s. Raise --timeout or lower --size."
            )

    def _elapsed(self, now: float) -> float:
        return now - self._started
