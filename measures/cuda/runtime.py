"""Asking CUDA what is there, and moving arrays to it."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from numba import cuda

from measures.cuda.allocations import gpu_allocations
from measures.errors import TooLargeError
from measures.memory import format_bytes


def simulated() -> bool:
    return cuda.jit.__module__.startswith("numba.cuda.simulator")


def upload(array: Any) -> Any:
    return _allocate(lambda: cuda.to_device(array), array.nbytes)


def empty(shape: tuple[int, ...], dtype: Any) -> Any:
    size = math.prod(shape) * np.dtype(dtype).itemsize
    return _allocate(lambda: cuda.device_array(shape, dtype), size)


def _allocate(make: Callable[[], Any], size: int) -> Any:
    try:
        array = make()
    except Exception as error:  # its class differs among the releases of numba-cuda
        if "OUT_OF_MEMORY" not in str(error):
            raise
        raise TooLargeError(
            f"The GPU has no room for another {format_bytes(size)}.",
            "Use fewer trajectories, a GPU with more free memory, or the CPU.",
        ) from None
    gpu_allocations.track(array, size)
    return array
