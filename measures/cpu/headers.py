"""Spans that point straight into a list's arrays. Copying them costs more than comparing them.

This reads the `PyArrayObject` struct, whose layout NumPy's C interface fixes.
"""

from typing import Any

import numpy as np

from measures.compiling.jit import kernel
from measures.cpu.calls import pointer
from measures.cpu.layout import ADDRESS, LENGTH, WIDTH
from measures.trajectories import Ints

# In words from the start of the object. Its type is the last word of Python's own header.
_DATA = object.__basicsize__ // 8
_TYPE, _RANK, _SHAPE, _DTYPE, _FLAGS = (_DATA + field for field in (-1, 1, 2, 5, 6))
_C_CONTIGUOUS = 1


def spans_in(arrays: list[Any], least_width: int) -> Ints | None:
    """None unless all are contiguous float64 arrays of a valid shape. Values are not checked."""
    objects, spans = np.fromiter(arrays, object, len(arrays)), np.empty((len(arrays), 3), np.int64)
    plain = read_headers(
        objects.ctypes.data, id(np.ndarray), id(np.dtype("f8")), least_width, spans
    )
    return spans if plain else None


@kernel
def read_headers(
    objects: int, array_type: int, float64: int, least_width: int, spans: Ints
) -> bool:
    for k in range(len(spans)):
        address = pointer(objects, np.int64)[k]
        words, ints = pointer(address, np.int64), pointer(address, np.int32)
        if words[_TYPE] != array_type or words[_DTYPE] != float64:
            return False
        if ints[2 * _RANK] != 2 or not ints[2 * _FLAGS] & _C_CONTIGUOUS:
            return False
        shape = pointer(words[_SHAPE], np.int64)
        if shape[0] < 1 or not least_width <= shape[1] <= 3:
            return False
        spans[k, ADDRESS], spans[k, LENGTH], spans[k, WIDTH] = words[_DATA], shape[0], shape[1]
    return True
