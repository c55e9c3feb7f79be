"""Reporting on kernels while they run, and stopping them."""

from collections.abc import Callable

import numpy as np

from measures.cpu.layout import DONE, STOP
from measures.monitor import Monitor
from measures.system.threads import run_watched
from measures.trajectories import Ints

_BRIEF = 1 << 22  # cells; fewer are done before anybody could ask


def new_pulse() -> Ints:
    return np.zeros(2, np.int64)


def watched(work: Callable[[Ints], object], cells: float, monitor: Monitor) -> None:
    """Call `work` with a pulse, in which it will count about so many cells."""
    pulse = new_pulse()
    monitor.check()
    if cells < _BRIEF:
        work(pulse)
    else:
        run_watched(
            [lambda: work(pulse)],
            tick=lambda: monitor.advance(min(pulse[DONE] / cells, 1.0), 1),
            stop=lambda: pulse.put(STOP, 1),
        )
