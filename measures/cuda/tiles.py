"""Cutting a matrix into launches. Both sides are sorted by length, so a tile's pairs are alike."""

import math
from collections.abc import Iterator
from itertools import pairwise, product

import numpy as np

from measures.cuda.shapes import TIERS
from measures.tracing.warp import WARP
from measures.trajectories import Ints

CELLS_PER_LAUNCH = 10_000_000_000  # a launch cannot be stopped, so none should be long
_MOST_PAIRS = 1 << 24


def pairs_per_launch(shorter: int, longer: int, processors: int) -> int:
    """With a pair to a multiprocessor, a launch takes no longer than one pair does."""
    return min(max(CELLS_PER_LAUNCH // (shorter * longer), processors), _MOST_PAIRS)


def tiles(
    rows: Ints, columns: Ints, batch_size: int, processors: int
) -> Iterator[tuple[slice, slice]]:
    """Rectangles that cover the matrix of two sets of falling lengths, and cross no tier."""
    for (top, bottom), (left, right) in product(_tiers(rows), _tiers(columns)):
        pairs = min(batch_size, pairs_per_launch(int(rows[top]), int(columns[left]), processors))
        width = min(right - left, max(math.isqrt(pairs), pairs // (bottom - top)))
        if WARP < width < right - left:
            width -= width % WARP  # a warp then stays within one row
        height = pairs // width
        for row, column in product(range(top, bottom, height), range(left, right, width)):
            yield slice(row, min(row + height, bottom)), slice(column, min(column + width, right))


def _tiers(lengths: Ints) -> list[tuple[int, int]]:
    ends = {0, len(lengths), *(int(np.count_nonzero(lengths > tier)) for tier in TIERS)}
    return list(pairwise(sorted(ends)))
