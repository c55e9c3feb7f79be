"""A quadtree over the unit square, held in arrays and searched by Morton code."""

import numpy as np

from encoders.features.grid import MOST_CELLS
from measures.trajectories import Floats, Ints

_DEPTH = 24  # a millimetre in a city


def grow(points: Floats, capacity: int) -> Ints:
    """Rows of (column, row, depth, parent), the root first and each level after the last.

    A node with more than `capacity` points is split, the fullest first if room runs out.
    """
    codes = np.sort(_codes(points))
    levels, count = [np.zeros((1, 4), np.int64)], 1
    for depth in range(1, _DEPTH + 1):
        level = levels[-1]
        starts, span = _starts(level), 4 ** (_DEPTH - depth + 1)
        held = np.searchsorted(codes, starts + span) - np.searchsorted(codes, starts)
        full = np.argsort(-held, kind="stable")[: (held > capacity).sum()]
        split = np.sort(full[: (MOST_CELLS - count) // 4]).repeat(4)
        if not len(split):
            break
        places = 2 * level[split, :2] + np.tile(
            [[0, 0], [1, 0], [0, 1], [1, 1]], (len(split) // 4, 1)
        )
        parents = count - len(level) + split
        levels.append(np.column_stack([places, np.full(len(split), depth), parents]))
        count += len(split)
    return np.concatenate(levels)


class Quadtree:
    def __init__(self, nodes: Ints) -> None:
        self.depths, self.parents = nodes[:, 2], nodes[:, 3]
        side = 0.5 ** self.depths[:, None]
        self.boxes = np.hstack([(nodes[:, :2] + 0.5) * side, side, side])  # centre, width, height
        leaves = np.setdiff1d(np.arange(len(nodes)), self.parents[1:])
        self._leaves = leaves[np.argsort(_starts(nodes[leaves]))]
        self._leaf_starts = _starts(nodes[self._leaves])

    def __len__(self) -> int:
        return len(self.parents)

    def leaves(self, points: Floats) -> Ints:
        """The leaf that contains each point."""
        return self._leaves[np.searchsorted(self._leaf_starts, _codes(points), side="right") - 1]

    def neighbours(self) -> Ints:
        """(nodes, 5): the parent (the root's is itself), then the children or -1."""
        around = np.full((len(self), 5), -1)
        around[:, 0] = self.parents
        around[self.parents[1::4], 1:] = np.arange(1, len(self)).reshape(-1, 4)
        return around


def _starts(nodes: Ints) -> Ints:
    return _interleave(nodes[:, :2] << (_DEPTH - nodes[:, 2:3]))


def _codes(points: Floats) -> Ints:
    return _interleave(np.minimum((points * (1 << _DEPTH)).astype(np.int64), (1 << _DEPTH) - 1))


def _interleave(places: Ints) -> Ints:
    for shift in (16, 8, 4, 2, 1):
        alternate_runs = (2**64 - 1) // (2**shift + 1)
        places = (places | places << shift) & alternate_runs
    return places[:, 0] | places[:, 1] << 1
