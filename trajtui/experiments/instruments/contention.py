"""Keeping other work off the clock, and noticing when that failed."""

import os
import time

import psutil

from measures.monitor import Monitor
from measures.system.threads import usable_cores
from trajtui.experiments.instruments.hardware import gauges_of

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
        self._gpu = None if device == "cpu" else gauges_of(device)
        self._cores = usable_cores()
        self._started, self._since = time.monotonic(), time.time()
        self._before = self._others_seconds()

    def busy(self) -> bool:
        """More than 0.3 of a core and 5% of all cores, or another process at work on our GPU."""
        # Feeding a GPU takes few cores, so there the others may have nearly half.
        share = len(self._cores) / 2 - 0.7 if self._gpu else 0
        allowed = max(0.3, len(self._cores) / 20, share) * (time.monotonic() - self._started)
        if self._others_seconds() - self._before > allowed + _TICK_ERROR_S:
            return True
        return self._gpu_was_shared()

    def _gpu_was_shared(self) -> bool:
        if not self._gpu:
            return False
        holders, workers = self._gpu.holders() or [], self._gpu.workers(self._since)
        if workers is None:  # the GPU does not say whose the load is, so any holder may be at work
            load = self._gpu.utilisation()
            return len(holders) > 1 and (load is None or load > 0.1)
        if os.getpid() in holders:
            return bool(workers - {os.getpid()})
        return len(workers) > 1  # in a container, one of the host's process ids is ours

    def _others_seconds(self) -> float:
        kinds = ("user", "nice", "system", "steal")
        cores = [c for n, c in enumerate(psutil.cpu_times(percpu=True)) if n in self._cores]
        everyone = sum(getattr(core, kind, 0.0) for core in cores for kind in kinds)
        own = psutil.Process().cpu_times()
        return everyone - time.process_time() - own.children_user - own.children_system
