"""Device names, and checking that a device gives the right values."""

import re
from collections.abc import Iterable, Mapping
from importlib.util import find_spec
from itertools import product
from typing import Any

from measures.catalog import MEASURES, get_measure
from measures.cuda.allocations import gpu_allocations
from measures.cuda.discovery import gpu_count
from measures.errors import InputError
from measures.monitor import UNWATCHED, Monitor
from measures.parameters import PRECISIONS

__all__ = [
    "check_device",
    "gpu_allocations",
    "kernel_device",
    "require_device",
    "require_served",
    "require_sound",
]


def require_device(name: str) -> int | None:
    """The number of the GPU that a name stands for, or None for the CPU."""
    if name == "cpu":
        return None
    if not (match := re.fullmatch(r"cuda(?::([0-9]{1,9}))?", str(name))):
        raise InputError(f"Unknown device {name!r}.", "Choose cpu, cuda, or cuda:N for GPU N.")
    gpu, count = int(match[1] or 0), _gpu_count(name)
    if gpu >= count:
        raise InputError(f"There is no {name}.", f"Choose cpu, or cuda:0 to cuda:{count - 1}.")
    return gpu


def require_served(measure: str, device: str) -> None:
    """Refuse a GPU for a measure that has no kernel for one."""
    if str(device).startswith("cuda") and get_measure(measure).cpu_only:
        raise InputError(f"{measure} does not run on a GPU.", "Use the cpu device.")


def kernel_device(device: str) -> str:
    """`device` if the exact kernels can run there, or else the CPU: torch may serve it alone."""
    try:
        require_device(device)
    except InputError:
        return "cpu"
    return device


def require_sound(
    name: str,
    precision: str,
    gpu: int,
    gpu_threads: int | None,
    parameters: Mapping[str, Any] | None = None,
) -> None:
    """Refuse a GPU on which the kernels for these parameters disagree with the CPU's."""
    from measures.verify import mismatch

    if problem := mismatch(name, precision, gpu, gpu_threads, parameters):
        raise InputError(
            f"cuda:{gpu} failed its check: {problem}",
            "Use the cpu device, and run `trajtui doctor` to check every kernel.",
        )


def check_device(
    name: str, measure_names: Iterable[str] | None = None, monitor: Monitor = UNWATCHED
) -> list[str]:
    """A sentence for each measure and precision that the device serves and gets wrong."""
    from measures.verify import mismatch

    gpu = require_device(name)
    names = MEASURES if measure_names is None else [get_measure(n).name for n in measure_names]
    served = [measure for measure in names if gpu is None or not MEASURES[measure].cpu_only]
    checks, problems = list(product(served, PRECISIONS)), []
    for done, (measure, precision) in enumerate(checks):
        monitor.advance(done, len(checks), f"{measure} in {precision}")
        problems.append(mismatch(measure, precision, gpu, None))
    monitor.advance(len(checks), len(checks))
    return [problem for problem in problems if problem]


def _gpu_count(name: str) -> int:
    """At least 1, or else an error that says what is missing."""
    if not find_spec("numba_cuda"):
        raise InputError(
            f"{name} is not available: numba-cuda is not installed.",
            "Use the cpu device, or on a machine with an NVIDIA GPU install the cuda extra: "
            "`trajtui doctor` prints the command.",
        )
    from numba import cuda

    if cuda.jit.__module__.startswith("numba.cuda.simulator"):
        raise InputError(
            f"{name} is not available: numba's CUDA simulator is on, and it is not a GPU.",
            "Unset NUMBA_ENABLE_CUDASIM, or use the cpu device.",
        )
    return gpu_count(name)
