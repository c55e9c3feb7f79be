"""The wall clock that training runs against."""

from collections.abc import Callable
from time import perf_counter

from encoders.training.report import TrainingReport
from measures.monitor import Monitor

Listener = Callable[[TrainingReport], object]

_REPORTS = 100  # about this many in a training, besides those that carry a validation score


class Budget:
    """Counts down `seconds`, passing progress to a monitor and losses to a listener."""

    def __init__(self, seconds: float, monitor: Monitor, listener: Listener | None) -> None:
        self.seconds, self.monitor = seconds, monitor
        self._listener = listener
        self._start = perf_counter()
        self._losses: list[float] = []
        self._reported = TrainingReport("", 0.0, 0.0, None)

    def elapsed(self) -> float:
        return perf_counter() - self._start

    def record(self, stage: str, loss: float, now: float) -> None:
        """Note a finished step."""
        self.monitor.advance(min(now, self.seconds), self.seconds, "training")
        self._losses.append(loss)
        if now - self._reported.seconds >= min(self.seconds / _REPORTS, 1.0):
            self.report(stage, now)

    def report(self, stage: str, now: float, hr: float | None = None) -> None:
        if not self._losses and hr is None:
            return
        loss = sum(self._losses) / len(self._losses) if self._losses else self._reported.loss
        self._losses, self._reported = [], TrainingReport(stage, now, loss, hr)
        if self._listener:
            self._listener(self._reported)


class CheckOnly(Monitor):
    """Lets a monitor stop a piece of inner work without hearing of its progress or phases."""

    def __init__(self, monitor: Monitor) -> None:
        self._monitor = monitor

    def check(self) -> None:
        self._monitor.check()
