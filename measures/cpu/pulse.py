"""How traced code inside one long pair reports progress and learns that it should stop."""

import numpy as np

from measures.cpu.layout import DONE, STOP
from measures.tracing.memory import Pointer
from measures.tracing.values import Number, Value


class Pulse:
    def __init__(self, address: Value) -> None:
        self._slots = Pointer.at(address, np.int64)

    def stopped(self) -> Value:
        return self._slots.poll(STOP) != 0

    def count(self, cells: Number) -> None:
        self._slots[DONE] += cells
