"""Distances between embeddings on the CPU, one vector to a SIMD lane.

torch.cdist, and Faiss under the Chebyshev distance, take one coordinate at a time. Beside the
exact measures' kernels, that would charge a learned measure for its libraries.
"""

import math

import numpy as np

from measures.compiling.jit import kernel
from measures.index.workers import spans
from measures.system.threads import run_tasks
from measures.trajectories import Floats

_LANES, _UNROLLED = 128, 4
_WORTH_THREADS = 1 << 22  # coordinates compared


def distances(xs: Floats, ys: Floats, order: float, threads: int = 1) -> Floats:
    """Each of `xs` against each of `ys`, in float32, under the norm of order 1, 2 or infinity."""
    xs = np.pad(xs.astype(np.float32, copy=False), ((0, 0), (0, -xs.shape[1] % _UNROLLED)))
    xs, ys = np.ascontiguousarray(xs), np.ascontiguousarray(ys, np.float32)
    result = np.empty((len(xs), len(ys)), np.float32)

    def fill(columns: slice) -> None:
        _fill(xs, ys, float(order), columns.start, columns.stop, result)

    if threads > 1 and xs.size * len(ys) > _WORTH_THREADS:
        run_tasks(fill, spans(len(ys), math.ceil(len(ys) / threads)), threads)
    else:
        fill(slice(0, len(ys)))
    return result


@kernel
def _fill(xs: Floats, ys: Floats, order: float, start: int, stop: int, result: Floats) -> None:
    tile, totals = np.zeros((xs.shape[1], _LANES), np.float32), np.empty(_LANES, np.float32)
    for first in range(start, stop, _LANES):
        block = ys[first : min(first + _LANES, stop)]
        for axis in range(ys.shape[1]):
            for lane in range(len(block)):
                tile[axis, lane] = block[lane, axis]
        for row in range(len(xs)):
            totals[:] = 0
            for group in range(xs.shape[1] // _UNROLLED):
                at = group * _UNROLLED
                w, x, y, z = xs[row, at], xs[row, at + 1], xs[row, at + 2], xs[row, at + 3]
                for lane in range(len(totals)):
                    a, b = abs(w - tile[at, lane]), abs(x - tile[at + 1, lane])
                    c, d = abs(y - tile[at + 2, lane]), abs(z - tile[at + 3, lane])
                    if order == 1:
                        totals[lane] += (a + b) + (c + d)
                    elif order == 2:
                        totals[lane] += (a * a + b * b) + (c * c + d * d)
                    else:
                        totals[lane] = max(totals[lane], max(max(a, b), max(c, d)))
            found = result[row, first:]
            for lane in range(len(block)):
                found[lane] = np.sqrt(totals[lane]) if order == 2 else totals[lane]
