"""Keeping other work off the clock, and noticing when that failed."""

import time

import psutil

from measures.monitor import Monitor
from trajtui.experiments.hardware import find_gpu, usable_cores

_GLANCE_S = 0.04
_LONGEST_WAIT_S = 1.0
_TICK_ERROR_S = 0.03  # the kernel counts CPU time in ticks of 10 ms


def settle(monitor: Monitor) -> None:
    """Wait for this process's other threads, such as a redraw, to fall idle."""
    deadline = time.monotonic() + _LONGEST_WAIT_S
    while time.monotonic() < deadline:
        before = time.process_time()
        time.sleep(_GLANCE_S)
        monitor.check()
        if time.process_time() - before < _GLANCE_S / 10:
            return


class Neighbours:
    """The load that other processes have put on our cores, or our GPU, since creation."""

    def __init__(self, device: str) -> None:
        self._device = device
        self._cores = usable_cores()
        self._started = time.monotonic()
        self._before = self._others_seconds()

    def busy(self) -> bool:
        """More than 0.3 of a core and 5% of all cores, or a second process on a working GPU."""
        allowed = max(0.3, len(self._cores) / 20) * (time.monotonic() - self._started)
        if self._others_seconds() - self._before > allowed + _TICK_ERROR_S:
            return True
        gpu = find_gpu(self._device)
        return bool(gpu and (gpu.processes or 0) > 1 and (gpu.utilisation or 0) > 0.1)

    def _others_seconds(self) -> float:
        kinds = ("user", "nice", "system", "steal")
        cores = [c for n, c in enumerate(psutil.cpu_times(percpu=True)) if n in self._cores]
        everyone = sum(getattr(core, kind, 0.0) for core in cores for kind in kinds)
        own = psutil.Process().cpu_times()
        return everyone - time.process_time() - own.children_user - own.children_system
