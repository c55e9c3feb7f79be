"""Checking degrees where they lie, so that lists of arrays need no packing for the sphere."""

from typing import Any

import numpy as np

from measures.compiling.jit import inline, kernel
from measures.cpu.calls import pointer
from measures.cpu.headers import spans_in
from measures.cpu.layout import ADDRESS, LENGTH, WIDTH
from measures.globe import on_globe
from measures.trajectories import Ints

_on_globe = inline(on_globe)


def plainly_on_globe(arrays: list[Any]) -> bool:
    """False also for anything but contiguous float64 arrays."""
    spans = spans_in(arrays, 2)
    return spans is not None and _all_on_globe(spans)


@kernel
def _all_on_globe(spans: Ints) -> bool:
    fit = True
    for k in range(len(spans)):
        numbers, width = pointer(spans[k, ADDRESS], np.float64), spans[k, WIDTH]
        for i in range(spans[k, LENGTH]):
            fit &= _on_globe(numbers[i * width], numbers[i * width + 1])
    return fit
