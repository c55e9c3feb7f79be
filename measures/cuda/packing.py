"""The host's loops over single points and pairs: on the way to a GPU, and on the way back."""

from functools import cache

import numba
import numpy as np
from numba import types

from measures.compiling.jit import compile_for, kernel
from measures.cpu.calls import copy_bytes, pointer
from measures.cpu.layout import ADDRESS, LENGTH, WIDTH
from measures.trajectories import LARGEST, Floats, Ints

_CHECKED_AT_ONCE = 1024  # numbers, while they are still in the nearest cache


@kernel
def gather(spans: Ints, width: int) -> Floats:
    """The spans' points end to end, or none if a value is not fit for use.

    The spans are changed to describe the copy, as if it lay at address 0.
    """
    points = np.empty(spans[:, LENGTH].sum() * width)
    fit, at, checked = True, 0, 0
    for span in spans:
        size = span[LENGTH] * width
        if span[WIDTH] == width:
            copy_bytes(np.int64(points.ctypes.data) + 8 * at, span[ADDRESS], 8 * size)
        else:
            given = numba.carray(pointer(span[ADDRESS], np.float64), (span[LENGTH], 3))
            for i in range(len(given)):
                points[at + 2 * i], points[at + 2 * i + 1] = given[i, 0], given[i, 1]
                fit &= abs(given[i, 2]) <= LARGEST
        span[ADDRESS], span[WIDTH] = 8 * at, width
        at += size
        if at - checked >= _CHECKED_AT_ONCE or at == len(points):
            fresh = points[checked:at]
            for k in range(len(fresh)):
                fit &= abs(fresh[k]) <= LARGEST
            checked = at
    return points if fit else points[:0]


@kernel
def scatter(tile: Floats, rows: Ints, columns: Ints, out: Floats) -> None:
    """Put a tile into a flat matrix, where the places of its rows and columns add up."""
    for r in range(len(rows)):
        for c in range(len(columns)):
            out[rows[r] + columns[c]] = tile[r, c]


@kernel
def scatter_condensed(
    tile: Floats, rows: Ints, columns: Ints, diagonal: int, count: int, out: Floats
) -> None:
    """The same for the pairs among `count` trajectories, from the tile's `diagonal` on."""
    for r in range(len(rows)):
        for c in range(max(r + diagonal, 0), len(columns)):
            i, j = min(rows[r], columns[c]), max(rows[r], columns[c])
            out[i * (2 * count - i - 3) // 2 + j - 1] = tile[r, c]


@cache
def compile_packing() -> None:
    """Compile now, and not inside a timed phase."""
    integer, ints, floats = types.int64, types.int64[::1], types.float64[::1]
    compile_for(gather, integer[:, ::1], integer)
    compile_for(scatter, types.float64[:, ::1], ints, ints, floats)
    compile_for(scatter_condensed, types.float64[:, ::1], ints, ints, integer, integer, floats)
