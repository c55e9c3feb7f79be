"""The host's loops over single points and pairs: on the way to a GPU, and on the way back."""

from functools import cache

import numba
import numpy as np
from numba import types

from measures.cpu.calls import pointer
from measures.cpu.layout import ADDRESS, LENGTH, WIDTH
from measures.jit import compile_for, kernel
from measures.trajectories import LARGEST, Floats, Ints


@kernel
def gather(spans: Ints, points: Floats) -> bool:
    """Copy the spans end to end, as wide as `points`. False if a value is not fit for use."""
    width, flat = points.shape[1], points.reshape(-1)
    fit, at = True, 0
    for span in spans:
        given = numba.carray(pointer(span[ADDRESS], np.float64), span[LENGTH] * span[WIDTH])
        into = flat[at : at + span[LENGTH] * width]
        for k in range(len(given)):
            fit &= abs(given[k]) <= LARGEST
        if span[WIDTH] == width:
            for k in range(len(given)):
                into[k] = given[k]
        else:
            for i in range(span[LENGTH]):
                into[2 * i], into[2 * i + 1] = given[3 * i], given[3 * i + 1]
        at += len(into)
    return fit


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
    compile_for(gather, integer[:, ::1], types.float64[:, ::1])
    compile_for(scatter, types.float64[:, ::1], ints, ints, floats)
    compile_for(scatter_condensed, types.float64[:, ::1], ints, ints, integer, integer, floats)
