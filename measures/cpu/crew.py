"""How traced code shares one long pair among threads, which may join it at any time.

They meet in an area of memory that starts zeroed. Work is claimed piece by piece and in order, so
a piece waits only for one that some thread is already working on.
"""

from collections.abc import Iterator
from typing import Any

import numpy as np

from measures.cpu.layout import CLAIMED, FINISHED, PIECES, RESULT, SMALLEST_PIECE
from measures.cpu.pulse import Pulse
from measures.tracing.control import Variable, let_others_run, loop, when
from measures.tracing.memory import Pointer
from measures.tracing.values import Number, Value, index

_FOR_EVER = 1 << 62


class Crew:
    def __init__(self, area: Value, rows: Value, pulse: Pulse) -> None:
        self._counters, self._pulse = Pointer.at(area, np.int64), pulse
        self._result = Pointer.at(area, np.float64).after(RESULT)
        self._shared = area + 8 * (PIECES + rows // SMALLEST_PIECE + 1)

    def memory(self, dtype: Any) -> Pointer:
        """What the threads share besides their counters."""
        return Pointer.at(self._shared, dtype)

    def claim(self, pieces: Number) -> Iterator[Value]:
        """The pieces that fall to this thread."""
        piece = Variable(self._counters.count(CLAIMED))
        for _ in loop(0, _FOR_EVER, only_while=lambda: (piece.value < pieces) & self._going()):
            yield piece.value
            piece.value = self._counters.count(CLAIMED)

    def reach(self, piece: Value, step: Number = _FOR_EVER) -> None:
        """Tell the next piece how far this one has come; by default, to its end."""
        self._counters.publish(PIECES + piece, index(step))

    def follow(self, piece: Value, step: Value) -> None:
        """Wait until the piece before this one has reached `step`."""

        def behind() -> Value:
            return (self._counters.poll(PIECES + piece - 1) < step) & self._going()

        with when(piece > 0):
            for _ in loop(0, _FOR_EVER, only_while=behind):
                let_others_run()

    def is_last_of(self, pieces: Number) -> Value:
        """Count a piece as finished. Whoever finishes the last sees all the others' work."""
        return self._counters.count(FINISHED) == pieces - 1

    def give(self, value: Value) -> None:
        self._result[0] = value

    def _going(self) -> Value:
        return ~self._pulse.stopped()
