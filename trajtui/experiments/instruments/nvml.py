"""How full and how busy a GPU is. Any reading may be withheld, as most are under MIG."""

from collections.abc import Callable
from contextlib import suppress
from functools import cache
from typing import Any, TypeVar

import pynvml

T = TypeVar("T")

_WORKING_PERCENT = 5


def driver_version() -> str | None:
    return _reading(pynvml.nvmlSystemGetDriverVersion) if _started() else None


class Gauges:
    """One GPU's readings. It is found by UUID, since NVML and CUDA number GPUs differently."""

    def __init__(self, uuid: str | None) -> None:
        self._handle = _handle_of(uuid) if uuid and _started() else None

    def free_bytes(self) -> int | None:
        return self._read(lambda gpu: pynvml.nvmlDeviceGetMemoryInfo(gpu).free)

    def utilisation(self) -> float | None:
        return self._read(lambda gpu: pynvml.nvmlDeviceGetUtilizationRates(gpu).gpu / 100)

    def holders(self) -> list[int] | None:
        """The processes that have a context on it, at work or not."""
        listed = self._read(pynvml.nvmlDeviceGetComputeRunningProcesses)
        return None if listed is None else [process.pid for process in listed]

    def workers(self, since: float) -> set[int] | None:
        """The processes that have worked on it since a time of the system's clock."""

        def sampled(gpu: Any) -> set[int]:
            try:
                samples = pynvml.nvmlDeviceGetProcessUtilization(gpu, int(since * 1e6))
            except pynvml.NVMLError_NotFound:  # no samples
                return set()
            return {sample.pid for sample in samples if sample.smUtil >= _WORKING_PERCENT}

        return self._read(sampled)

    def _read(self, read: Callable[[Any], T]) -> T | None:
        return None if self._handle is None else _reading(lambda: read(self._handle))


def _reading(read: Callable[[], T]) -> T | None:
    try:
        return read()
    except pynvml.NVMLError:
        return None


@cache
def _started() -> bool:
    try:
        pynvml.nvmlInit()
    except pynvml.NVMLError:
        return False
    return True


@cache
def _handle_of(uuid: str) -> Any:
    for index in range(_reading(pynvml.nvmlDeviceGetCount) or 0):
        with suppress(pynvml.NVMLError):
            handle = pynvml.nvmlDeviceGetHandleByIndex(index)
            if pynvml.nvmlDeviceGetUUID(handle) == f"GPU-{uuid}":
                return handle
    return _reading(lambda: pynvml.nvmlDeviceGetHandleByUUID(f"MIG-{uuid}"))
