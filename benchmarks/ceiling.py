"""How fast this machine's square-root instruction is, at full vector width on every thread."""

from functools import partial
from typing import Any

import numba
import numpy as np
from numba.extending import intrinsic

from benchmarks.common import mean_seconds
from measures.system.threads import run_tasks, thread_count
from measures.tracing.arithmetic import sqrt
from measures.tracing.control import loop
from measures.tracing.functions import traced
from measures.tracing.memory import Pointer
from measures.tracing.simd import lane_count
from measures.tracing.values import Value

_NUMBERS, _ROUNDS = 1024, 100_000  # few enough to stay in the first-level cache


def square_roots_per_second(precision: str) -> float:
    real = np.dtype(precision).type
    lanes = lane_count(real)

    def take_roots(source: Value, target: Value) -> None:
        numbers, roots = (Pointer.at(address, real, lanes) for address in (source, target))
        for _ in loop(0, _ROUNDS):
            for i in loop(0, _NUMBERS // lanes):
                roots[i] = sqrt(numbers[i])

    body = traced(take_roots, numba.void, intrinsic)
    compiled = numba.njit(lambda source, target: body((source, target)), nogil=True)

    def work(arrays: Any) -> None:
        compiled(arrays[0].ctypes.data, arrays[1].ctypes.data)

    tasks = np.random.default_rng(0).uniform(1, 1e6, (thread_count(), 2, _NUMBERS)).astype(real)
    work(tasks[0])
    return len(tasks) * _NUMBERS * _ROUNDS / mean_seconds(partial(run_tasks, work, tasks))
