"""The machine's processors, read without taking any GPU's memory."""

from __future__ import annotations

import platform
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING

from measures.cuda.discovery import Gpu, survey
from measures.system.threads import core_count

if TYPE_CHECKING:
    from trajtui.experiments.instruments.nvml import Gauges


@dataclass(frozen=True)
class Device:
    name: str  # cpu or cuda:N
    model: str
    free_bytes: int | None = None
    utilisation: float | None = None  # from 0 to 1


def default_threads() -> int:
    return core_count()


@cache
def cpu_model() -> str:
    with suppress(OSError):
        for line in Path("/proc/cpuinfo").read_text().splitlines():
            if line.startswith("model name"):
                return " ".join(line.partition(":")[2].split())
    return platform.processor() or platform.machine()


def list_devices() -> list[Device]:
    """The CPU, then each GPU that CUDA sees, under CUDA's number for it."""
    gpus = (find_gpu(f"cuda:{number}") for number in range(len(survey().gpus)))
    return [Device("cpu", cpu_model()), *filter(None, gpus)]


def find_gpu(device: str) -> Device | None:
    if not (gpu := _gpu(device)):
        return None
    name, gauges = "cuda:0" if device == "cuda" else device, gauges_of(device)
    return Device(name, _model(gpu, name), gauges.free_bytes(), gauges.utilisation())


def require_devices(names: Iterable[str], *, exact: bool = True) -> None:
    """Exact measures need the kernels on a GPU; learned ones alone need only torch."""
    for name in names:  # either library may start CUDA
        if name != "cpu" and exact:
            from measures.devices import require_device

            require_device(name)
        elif name != "cpu":
            from trajtui.experiments.instruments.preloading import load_learning

            load_learning()
            from encoders.devices import find_device

            find_device(name)


def describe(device: str) -> str:
    """The hardware behind a result. It is part of the keys of stored runs and models."""
    cpu = f"{cpu_model()}, {default_threads()} cores"
    return cpu if device == "cpu" else f"{_model(_gpu(device), device)}; {cpu}"


def cpu_in(hardware: str) -> str:
    """`describe` gives `CPU` or `GPU; CPU`, so the devices of one machine share the last part."""
    return hardware.rpartition("; ")[2]


def processors_in(hardware: str) -> tuple[str, int]:
    """The models and the number of cores that `describe` named."""
    models, _, cores = hardware.rpartition(", ")
    return models, int(cores.split()[0])


def gauges_of(device: str) -> Gauges:
    from trajtui.experiments.instruments.nvml import Gauges  # not before the first screen

    return Gauges(gpu.uuid if (gpu := _gpu(device)) else None)


def _gpu(device: str) -> Gpu | None:
    number = "0" if device == "cuda" else device.removeprefix("cuda:")
    if number.isdecimal() and int(number) < len(gpus := survey().gpus):
        return gpus[int(number)]
    return None


def _model(gpu: Gpu | None, device: str) -> str:
    """A GPU that withholds its name must still not be taken for another."""
    if gpu and gpu.model:
        return gpu.model
    return f"unknown GPU {gpu.uuid if gpu and gpu.uuid else device}"
