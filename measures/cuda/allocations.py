"""The GPU memory that the kernels' arrays hold. Reading it does not start CUDA."""

import threading
import weakref
from collections.abc import Callable


class Allocations:
    def __init__(self) -> None:
        self._lock = threading.RLock()  # an array may be collected while it is held
        self._held = self._level = self._peak = 0
        self._releases: list[Callable[[], None]] = []

    def before_reset(self, release: Callable[[], None]) -> None:
        """Have `reset_peak` first let go of what is only kept in case it is wanted again."""
        self._releases.append(release)

    def track(self, array: object, size: int) -> None:
        """Count `size` bytes for as long as the array lives."""
        self._add(size)
        weakref.finalize(array, self._add, -size)

    def reset_peak(self) -> None:
        for release in self._releases:
            release()
        with self._lock:
            self._level = self._peak = self._held

    def peak(self) -> int:
        """The most bytes held since `reset_peak`, over those held then."""
        return self._peak - self._level

    def _add(self, size: int) -> None:
        with self._lock:
            self._held += size
            self._peak = max(self._peak, self._held)


gpu_allocations = Allocations()
