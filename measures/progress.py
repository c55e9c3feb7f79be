"""Progress through a call that is made of batches."""

from collections.abc import Iterator

from measures.monitor import Monitor


class Progress:
    """Tells a monitor how many of `total` pairs are done, also from inside a batch."""

    def __init__(self, monitor: Monitor, total: int) -> None:
        self.monitor = monitor
        self._total = total
        self._batch: slice = slice(0, total)

    def batches(self, size: int) -> Iterator[slice]:
        """Consecutive batches. Each counts as done when the next is asked for."""
        self.monitor.check()
        for start in range(0, self._total, size):
            self._batch = slice(start, min(start + size, self._total))
            yield self._batch
            self.monitor.advance(self._batch.stop, self._total)

    def part(self, start: float, stop: float) -> "Progress":
        """The progress of what lies between these shares of the present batch."""
        part, first = Progress(self.monitor, self._total), self._batch.start
        size = self._batch.stop - first
        part._batch = slice(first + start * size, first + stop * size)
        return part

    def report(self, share: float) -> None:
        """This share of the present batch is done."""
        start, stop = self._batch.start, self._batch.stop
        self.monitor.advance(start + min(float(share), 1.0) * (stop - start), self._total)
