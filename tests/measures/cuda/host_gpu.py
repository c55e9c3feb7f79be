"""A stand-in for a GPU: the real kernels, compiled for the CPU and run as one thread."""

import ctypes
from functools import cache

import numba
import numpy as np
from numba.extending import intrinsic

from measures import devices, engine
from measures.cuda import backend, shapes
from measures.cuda.compiler import SIGNATURE, entry_of
from measures.errors import TooLargeError
from measures.tracing import warp
from measures.tracing.values import index

_GUARD = 64


class HostGpu:
    processors, total_bytes = 2, 1 << 30

    def __init__(self):
        self.blocks, self.uploads, self.launches, self.allocations = {}, [], [], 0
        self.room = self.total_bytes

    def allocate(self, size):
        if size + sum(block.nbytes for block in self.blocks.values()) > self.room:
            raise TooLargeError("The GPU has no room.", "Use the CPU.")
        block = np.full(size // 8 + _GUARD, np.nan)
        self.blocks[block.ctypes.data], self.allocations = block, self.allocations + 1
        return block.ctypes.data

    def free(self, address):
        del self.blocks[address]

    def upload(self, array, address):
        self.uploads.append(array.nbytes)
        ctypes.memmove(address, array.ctypes.data, array.nbytes)

    def download(self, address, array):
        ctypes.memmove(array.ctypes.data, address, array.nbytes)

    def launch(self, kernel, grid, integers, floats):
        self.launches.append(integers)
        kernel(tuple(integers), floats)
        assert all(np.isnan(block[-_GUARD:]).all() for block in self.blocks.values())


@cache
def _compiled(variant):
    return numba.njit(SIGNATURE)(entry_of(variant, intrinsic))


def install(monkeypatch):
    """Makes it the device `cuda`, for calls with `gpu_threads=1`."""
    gpu = HostGpu()
    monkeypatch.setattr(warp, "place", lambda: (index(0), index(1), index(0), index(1)))
    monkeypatch.setattr(warp, "barrier", lambda: None)
    monkeypatch.setattr(warp, "from_below", lambda value: value)
    monkeypatch.setattr(warp, "largest", lambda count: count)
    monkeypatch.setattr(warp, "shared_memory_if", lambda condition, otherwise: otherwise)
    monkeypatch.setattr(shapes, "SHARED_BYTES", 0)
    monkeypatch.setattr(backend, "open_gpu", lambda number: gpu)
    monkeypatch.setattr(backend, "load_kernel", lambda variant, gpu: _compiled(variant))
    for module in (devices, engine):
        monkeypatch.setattr(module, "require_device", lambda name: None if name == "cpu" else 0)
    monkeypatch.setattr(engine, "require_sound", lambda *arguments: None)
    return gpu
