"""Dividing a box's cores and GPUs among its workers."""

import os
from pathlib import Path
from typing import NamedTuple

from measures.cuda.discovery import survey
from measures.errors import InputError
from measures.system.threads import core_count, usable_cores

_THREAD_COUNTS = ("NUMBA_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS", "OPENBLAS_NUM_THREADS")


class Seat(NamedTuple):
    cores: list[int]
    gpu: str  # as CUDA_VISIBLE_DEVICES names it; empty for none

    def environment(self) -> dict[str, str]:
        threads = dict.fromkeys(_THREAD_COUNTS, str(len(self.cores)))
        return threads | {"CUDA_VISIBLE_DEVICES": self.gpu}


def seats_for(workers: str) -> list[Seat]:
    """Equal shares of the cores, so that timings compare, and a GPU each while they last."""
    gpus = _visible_gpus()
    if workers.strip().lower() == "gpus":
        if not (count := len(gpus)):
            raise InputError(
                f"--workers gpus needs a GPU, but {survey().absence()[0]}.",
                "Give a number for workers on the CPU, as in --workers 2, or run: trajtui doctor",
            )
    elif not workers.strip().isdecimal() or not (count := int(workers)):
        raise InputError(f"--workers is {workers!r}.", "Give a number from 1 up, or gpus.")
    if not (each := core_count() // count):
        raise InputError(
            f"{count} workers need a core each, and there are {core_count()} to use.",
            f"Give --workers {core_count()} or fewer.",
        )
    cores = sorted(usable_cores(), key=_first_sibling)
    return [
        Seat(sorted(cores[at * each : (at + 1) * each]), gpus[at] if at < len(gpus) else "")
        for at in range(count)
    ]


def _visible_gpus() -> list[str]:
    count = len(survey().gpus)
    if listed := os.environ.get("CUDA_VISIBLE_DEVICES"):
        return [name.strip() for name in listed.split(",")][:count]
    return [str(number) for number in range(count)]


def _first_sibling(core: int) -> tuple[int, int]:
    """Orders the hardware threads of one core together, so that one worker gets them all."""
    try:
        text = Path(f"/sys/devices/system/cpu/cpu{core}/topology/thread_siblings_list").read_text()
        return int(text.replace("-", ",").partition(",")[0]), core
    except (OSError, ValueError):
        return core, core
