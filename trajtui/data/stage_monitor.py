"""Naming the stage that progress belongs to."""

from measures.monitor import Monitor


class Doing(Monitor):
    def __init__(self, activity: str, monitor: Monitor) -> None:
        self._activity, self._monitor = activity, monitor

    def check(self) -> None:
        self._monitor.check()

    def advance(self, done: float, total: float, activity: str = "") -> None:
        self._monitor.advance(done, total, self._activity)
