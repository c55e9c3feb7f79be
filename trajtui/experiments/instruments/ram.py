"""A run's own peak memory, whatever ran before it."""

import ctypes
import gc
import os
import sys
from contextlib import suppress
from pathlib import Path

import psutil

_M_TRIM_THRESHOLD, _M_MMAP_THRESHOLD, _M_ARENA_MAX = -1, -3, -8


def steady_allocator() -> None:
    """Stop glibc from adapting to past runs. Best called before any thread starts.

    Large blocks go straight back to the system: in the heap, the holes that earlier runs left
    would decide how many pages they touch. Huge pages make getting them again cheap. One arena
    serves all threads because only that one can be fully trimmed.
    """
    os.environ.setdefault("THP_MEM_ALLOC_ENABLE", "1")  # torch's switch; numpy needs none
    with suppress(AttributeError, OSError):
        mallopt = ctypes.CDLL(None).mallopt
        mallopt(_M_MMAP_THRESHOLD, 2 << 20)
        mallopt(_M_TRIM_THRESHOLD, 64 << 20)
        mallopt(_M_ARENA_MAX, 1)


def resident_bytes() -> int:
    return int(psutil.Process().memory_info().rss)


class Footprint:
    """Memory over the level at creation. Freed memory goes back first, or reusing it is unseen."""

    def __init__(self) -> None:
        gc.collect()
        if pyarrow := sys.modules.get("pyarrow"):
            pyarrow.default_memory_pool().release_unused()
        with suppress(AttributeError, OSError):
            ctypes.CDLL(None).malloc_trim(0)
        try:
            Path("/proc/self/clear_refs").write_text("5")  # resets the kernel's high-water mark
            self._kernel_counts = True
        except OSError:
            self._kernel_counts = False
        self._start = resident_bytes()
        self._highest_seen = 0

    def now(self) -> int:
        used = max(0, resident_bytes() - self._start)
        self._highest_seen = max(self._highest_seen, used)
        return used

    def peak(self) -> int:
        """Exact on Linux; elsewhere the highest that `now` has seen."""
        self.now()
        if self._kernel_counts:
            for line in Path("/proc/self/status").read_bytes().splitlines():
                if line.startswith(b"VmHWM:"):
                    return max(self._highest_seen, int(line.split()[1]) * 1024 - self._start)
        return self._highest_seen
