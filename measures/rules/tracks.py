"""One trajectory as traced code reads it, on either device."""

from typing import Any

from measures.rules.geometry import Fix
from measures.tracing.arithmetic import least
from measures.tracing.values import Number


class Span:
    """`length` points of `width` numbers each, in flat memory from `start` on."""

    def __init__(self, memory: Any, start: Number, length: Number, width: Number) -> None:
        self._memory, self._start, self._width = memory, start, width
        self.length = length

    def fix(self, i: Number) -> Fix:
        at = self._start + least(i, self.length - 1) * self._width
        # Where there is no time this reads y again, and no rule looks at it.
        return Fix(self._memory[at], self._memory[at + 1], self._memory[at + self._width - 1])

    def middle(self) -> Fix:
        return self.fix(self.length // 2)
