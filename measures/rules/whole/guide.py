"""A likely alignment of two trajectories, from the DTW of their coarse forms."""

import math

import numpy as np

from measures.compiling.jit import inline, kernel
from measures.rules.whole.balls import X, Y, Z
from measures.trajectories import Floats, Ints


@kernel
def guide_through(p: Floats, q: Floats, run: int, n: int, m: int) -> Ints:
    """For each anti-diagonal of an n by m table, the row in which one unbroken path crosses it.

    `p` and `q` are the balls around each `run` points.
    """
    table, guide = _table(p, q), np.zeros(n + m - 1, np.int64)
    row, column, i, j = p.shape[1], q.shape[1], n - 1, m - 1
    while i + j > 0:
        diagonal, up = table[row - 1, column - 1], table[row - 1, column]
        left = table[row, column - 1]
        if row == 1 or column == 1:
            row, column = row - 1 if row > 1 else 1, column - 1 if column > 1 else 1
        elif diagonal <= min(up, left):
            row, column = row - 1, column - 1
        elif up < left:
            row -= 1
        else:
            column -= 1
        to_i, to_j = (row - 1) * run, (column - 1) * run
        while i > to_i or j > to_j:
            guide[i + j] = i
            i, j = (i - 1, j) if i - to_i > j - to_j else (i, j - 1)
    return guide


@inline
def _table(p: Floats, q: Floats) -> Floats:
    """DTW between the centres, with a border before the first row and column."""
    table = np.full((p.shape[1] + 1, q.shape[1] + 1), math.inf)
    table[0, 0] = 0
    for i in range(p.shape[1]):
        cost = math.inf
        for j in range(q.shape[1]):
            dx, dy, dz = p[X, i] - q[X, j], p[Y, i] - q[Y, j], p[Z, i] - q[Z, j]
            before = min(cost, min(table[i, j], table[i, j + 1]))
            table[i + 1, j + 1] = cost = math.sqrt(dx * dx + dy * dy + dz * dz) + before
    return table
