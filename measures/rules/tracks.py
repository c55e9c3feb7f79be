"""One trajectory as traced code reads it, on either device."""

from measures.rules.geometry import Fix
from measures.tracing.arithmetic import least
from measures.tracing.memory import Pointer
from measures.tracing.values import Number


class Span:
    """`length` points of `width` numbers each, in flat memory."""

    def __init__(self, numbers: Pointer, length: Number, width: Number) -> None:
        self.numbers, self.length, self.width = numbers, length, width

    def fix(self, i: Number) -> Fix:
        point = self.numbers.after(least(i, self.length - 1) * self.width)
        # Where there is no time this reads y again, and no rule looks at it.
        return Fix(point[0], point[1], point[self.width - 1])

    def middle(self) -> Fix:
        return self.fix(self.length // 2)
