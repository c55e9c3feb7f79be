"""The threads of one build or search, and the monitor that can stop them."""

from collections.abc import Callable, Sequence
from itertools import pairwise
from typing import TypeVar

import numpy as np

from measures.monitor import Monitor
from measures.system.threads import run_tasks
from measures.trajectories import Trajectories

Task = TypeVar("Task")
Result = TypeVar("Result")

_POINTS_PER_PART = 1 << 17


class Workers(Monitor):
    """As a monitor it passes on checks only: an inner step's progress is not the whole call's."""

    def __init__(self, threads: int, monitor: Monitor) -> None:
        self.threads, self.monitor = threads, monitor

    def check(self) -> None:
        self.monitor.check()

    def map(self, function: Callable[[Task], Result], tasks: Sequence[Task]) -> list[Result]:
        self.check()
        if len(tasks) == 1:  # waking a thread costs more than a single query
            return [function(tasks[0])]
        return run_tasks(function, tasks, self.threads, self)


class Share(Monitor):
    """Reports a step's progress as a span of a larger whole."""

    def __init__(self, monitor: Monitor, span: slice, total: int, activity: str = "") -> None:
        self._monitor, self._span, self._total, self._activity = monitor, span, total, activity

    def check(self) -> None:
        self._monitor.check()

    def advance(self, done: float, total: float, activity: str = "") -> None:
        start, stop = self._span.start, self._span.stop
        self._monitor.advance(start + (stop - start) * done / total, self._total, self._activity)


def spans(count: int, size: int) -> list[slice]:
    """`range(count)` in slices of that size."""
    return [slice(start, min(start + size, count)) for start in range(0, count, size)]


def parts(xs: Trajectories, points: int = _POINTS_PER_PART) -> list[slice]:
    """Slices of `xs` that have about that many points each."""
    starts = np.searchsorted(xs.offsets, np.arange(0, len(xs.points), points))
    return [slice(*ends) for ends in pairwise(np.union1d(starts, len(xs)).tolist())]
