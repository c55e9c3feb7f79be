"""A GPU's memory, reused from call to call: allocating waits for the whole device."""

import threading
from collections import OrderedDict
from functools import cache
from typing import Any

import xxhash

from measures.cuda.allocations import gpu_allocations
from measures.cuda.driver import Gpu
from measures.errors import TooLargeError

_SMALLEST = 1 << 16
_MOST_IDLE_BYTES = 512 << 20
_MOST_KEPT = 4
_KEPT_SHARE = 8  # no more than this part of the device's memory


class Buffer:
    """`size` bytes of a block, which joins the `idle` ones when this object dies."""

    def __init__(self, block: tuple[int, int], size: int, idle: list[tuple[int, int]]) -> None:
        self.address, self.size, self._block, self._idle = block[1], size, block, idle
        self._count = gpu_allocations.add  # the module may be gone when this object dies
        self._count(size)

    def __del__(self) -> None:
        self._count(-self.size)
        self._idle.append(self._block)


class Pool:
    def __init__(self, gpu: Gpu) -> None:
        self._gpu = gpu
        self._lock = threading.RLock()
        self._idle: list[tuple[int, int]] = []  # sizes and addresses, the oldest first
        self._kept: OrderedDict[bytes, Buffer] = OrderedDict()
        gpu_allocations.before_reset(self._forget)

    def take(self, size: int) -> Buffer:
        step = max(_SMALLEST, 1 << max(size.bit_length() - 3, 0))
        rounded = max(-(-size // step), 1) * step
        with self._lock:
            fitting = [spare for spare in self._idle if rounded <= spare[0] <= 4 * rounded]
            if fitting:
                self._idle.remove(spare := min(fitting))
            else:
                spare = rounded, self._allocate(rounded)
        return Buffer(spare, size, self._idle)

    def upload(self, array: Any) -> Buffer:
        buffer = self.take(array.nbytes)
        if array.size:
            self._gpu.upload(array, buffer.address)
        return buffer

    def keep(self, array: Any) -> Buffer:
        """Upload, unless these very numbers are still there from a recent call."""
        key = xxhash.xxh3_128_digest(array.reshape(-1).data)
        with self._lock:
            buffer = self._kept.pop(key) if key in self._kept else self.upload(array)
            self._kept[key] = buffer
            most_bytes = self._gpu.total_bytes // _KEPT_SHARE
            while (
                len(self._kept) > _MOST_KEPT
                or sum(b.size for b in self._kept.values()) > most_bytes
            ):
                self._kept.popitem(last=False)
        return buffer

    def _allocate(self, size: int) -> int:
        self._trim(_MOST_IDLE_BYTES)
        try:
            return self._gpu.allocate(size)
        except TooLargeError:
            self._kept.clear()
            self._trim(0)
            return self._gpu.allocate(size)

    def _forget(self) -> None:
        """So that a measured run pays for its own uploads, and finds the room that others left."""
        with self._lock:
            self._kept.clear()
            self._trim(_MOST_IDLE_BYTES)

    def _trim(self, most_bytes: int) -> None:
        while sum(size for size, _ in self._idle) > most_bytes:
            self._gpu.free(self._idle.pop(0)[1])


@cache
def pool_of(gpu: Gpu) -> Pool:
    return Pool(gpu)
