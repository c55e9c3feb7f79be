"""Asking CUDA what is there."""

from numba import cuda


def simulated() -> bool:
    return cuda.jit.__module__.startswith("numba.cuda.simulator")
