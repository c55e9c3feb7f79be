"""The machine's processors, read without starting CUDA."""

import os
import platform
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any


@dataclass(frozen=True)
class Device:
    name: str  # cpu or cuda:N
    model: str
    free_bytes: int | None = None
    utilisation: float | None = None  # from 0 to 1
    processes: int | None = None


def usable_cores() -> set[int]:
    if hasattr(os, "sched_getaffinity"):
        return os.sched_getaffinity(0)
    return set(range(os.cpu_count() or 1))


def default_threads() -> int:
    return len(usable_cores())


@cache
def cpu_model() -> str:
    with suppress(OSError):
        for line in Path("/proc/cpuinfo").read_text().splitlines():
            if line.startswith("model name"):
                return " ".join(line.partition(":")[2].split())
    return platform.processor() or platform.machine()


def list_devices() -> list[Device]:
    """The CPU, then each GPU that CUDA would see, under CUDA's number for it."""
    gpus = [_read_gpu(f"cuda:{n}", handle) for n, handle in enumerate(_gpu_handles())]
    return [Device("cpu", cpu_model()), *gpus]


def find_gpu(device: str) -> Device | None:
    name = "cuda:0" if device == "cuda" else device
    return None if device == "cpu" else next((d for d in list_devices() if d.name == name), None)


def require_devices(names: Iterable[str], *, exact: bool = True) -> None:
    """Exact measures need the kernels on a GPU; learned ones alone need only torch."""
    for name in names:  # either library may start CUDA
        if name != "cpu" and exact:
            from measures.devices import require_device

            require_device(name)
        elif name != "cpu":
            from trajtui.experiments.libraries import load_learning

            load_learning()
            from encoders.devices import find_device

            find_device(name)


def describe(device: str) -> str:
    """The hardware behind a result."""
    cpu, gpu = f"{cpu_model()}, {default_threads()} cores", find_gpu(device)
    return f"{gpu.model}; {cpu}" if gpu else cpu


@cache
def _gpu_handles() -> list[Any]:
    import pynvml  # not before the first screen

    try:
        pynvml.nvmlInit()
        handles = [pynvml.nvmlDeviceGetHandleByIndex(n) for n in range(pynvml.nvmlDeviceGetCount())]
        uuids = [pynvml.nvmlDeviceGetUUID(handle) for handle in handles]
    except pynvml.NVMLError:
        return []
    if (visible := os.environ.get("CUDA_VISIBLE_DEVICES")) is None:
        return handles
    chosen = []
    for name in map(str.strip, visible.split(",")):  # a number, or the start of a UUID
        matches = [n for n, uuid in enumerate(uuids) if name == str(n) or uuid.startswith(name)]
        if not name or len(matches) != 1:  # CUDA ignores this entry and all after it
            break
        chosen.append(handles[matches[0]])
    return chosen


def _read_gpu(name: str, handle: Any) -> Device:
    import pynvml

    model, free, utilisation, processes = "NVIDIA GPU", None, None, None
    with suppress(pynvml.NVMLError):  # some GPUs withhold the later readings
        model = pynvml.nvmlDeviceGetName(handle)
        free = pynvml.nvmlDeviceGetMemoryInfo(handle).free
        utilisation = pynvml.nvmlDeviceGetUtilizationRates(handle).gpu / 100
        processes = len(pynvml.nvmlDeviceGetComputeRunningProcesses(handle))
    return Device(name, model, free, utilisation, processes)
