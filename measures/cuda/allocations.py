"""The GPU memory that the kernels' arrays hold. Reading it does not start CUDA."""

import threading
from collections.abc import Callable


class Allocations:
    def __init__(self) -> None:
        self._lock = threading.RLock()  # a buffer may be collected while it is held
        self._held = self._level = self._peak = 0
        self._releases: list[Callable[[], None]] = []

    def before_reset(self, release: Callable[[], None]) -> None:
        """Have `reset_peak` first let go of what is only kept in case it is wanted again."""
        self._releases.append(release)

    def reset_peak(self) -> None:
        for release in self._releases:
            release()
        with self._lock:
            self._level = self._peak = self._held

    def peak(self) -> int:
        """The most bytes held since `reset_peak`, over those held then."""
        return self._peak - self._level

    def add(self, size: int) -> None:
        """Count that many more bytes as held, or fewer if it is negative."""
        with self._lock:
            self._held += size
            self._peak = max(self._peak, self._held)


gpu_allocations = Allocations()
