"""An R-tree built by insertion, with quadratic splits (Guttman, SIGMOD 1984)."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from measures.compiling.jit import inline, kernel
from measures.index.geometric.baselines.boxes import EAST, NORTH, SOUTH, WEST, enclosing
from measures.trajectories import Floats, Ints, offsets_of

Box = tuple[float, float, float, float]

_FAN_OUT, _LEAST_FILL = 25, 10
_TALLEST = 24  # levels; every node has at least ten entries
_ROOT, _HEIGHT, _USED = range(3)


class RTree:
    """A node's entries are boxes, each with a child node or, in a leaf, the caller's number."""

    def __init__(self) -> None:
        capacity = 2 * _TALLEST
        self._boxes = np.zeros((capacity, _FAN_OUT + 1, 4), np.float32)
        self._targets = np.zeros((capacity, _FAN_OUT + 1), np.int32)
        self._counts = np.zeros(capacity, np.int64)
        self._state = np.array([0, 1, 1])

    def __bool__(self) -> bool:
        return bool(self._counts[0])

    def insert(self, boxes: Floats, numbers: Ints) -> None:
        while True:
            done = _insert(self._boxes, self._targets, self._counts, self._state, boxes, numbers)
            if done == len(boxes):
                return
            boxes, numbers = boxes[done:], numbers[done:]
            self._boxes, self._targets = _grown(self._boxes), _grown(self._targets)
            self._counts = _grown(self._counts)

    def flattened(self) -> tuple[Floats, Ints, Ints]:
        """Every box breadth first, where each node's entries start, and the leaves' numbers.

        Box 0 is the root's. Box i, if it is a node's, has the entries `first[i]:first[i + 1]`.
        """
        nodes, boxes, counts = self._state[[_ROOT]], [], []
        for _ in range(self._state[_HEIGHT]):
            counts.append(self._counts[nodes])
            filled = np.arange(_FAN_OUT + 1) < counts[-1][:, None]
            boxes.append(self._boxes[nodes][filled])
            nodes = self._targets[nodes][filled]
        root = enclosing(boxes[0], np.array([0]))
        return np.concatenate([root, *boxes]), 1 + offsets_of(np.concatenate(counts)), nodes


@inline
def _read(boxes: Floats, i: int) -> Box:
    return boxes[i, WEST], boxes[i, SOUTH], boxes[i, EAST], boxes[i, NORTH]


@inline
def _write(boxes: Floats, i: int, box: Box) -> None:
    boxes[i, WEST], boxes[i, SOUTH], boxes[i, EAST], boxes[i, NORTH] = box


@inline
def _union(a: Box, b: Box) -> Box:
    return min(a[0], b[0]), min(a[1], b[1]), max(a[2], b[2]), max(a[3], b[3])


@inline
def _area(box: Box) -> float:
    return (box[2] - box[0]) * (box[3] - box[1])


@kernel
def _growth(box: Box, added: Box) -> float:
    return _area(_union(box, added)) - _area(box)


@kernel
def _insert(
    boxes: Floats, targets: Ints, counts: Ints, state: Ints, new: Floats, numbers: Ints
) -> int:
    """Insert until the nodes may run out, and say how many went in."""
    path, entries = np.empty(_TALLEST, np.int64), np.empty(_TALLEST, np.int64)
    for i in range(len(new)):
        if state[_USED] + _TALLEST > len(counts):
            return i
        box, target = _read(new, i), np.int64(numbers[i])
        node, depth = state[_ROOT], state[_HEIGHT] - 1
        for level in range(depth):
            entry = _least_growing(boxes[node], counts[node], box)
            _write(boxes[node], entry, _union(_read(boxes[node], entry), box))
            path[level], entries[level], node = node, entry, np.int64(targets[node, entry])
        while True:
            _write(boxes[node], counts[node], box)
            targets[node, counts[node]] = target
            counts[node] += 1
            if counts[node] <= _FAN_OUT:
                break
            target = state[_USED]
            kept, box = _split(boxes, targets, counts, node, target)
            state[_USED] += 1
            if depth == 0:
                root = state[_USED]
                state[_ROOT], state[_HEIGHT], state[_USED] = root, state[_HEIGHT] + 1, root + 1
                path[0], entries[0], targets[root, 0], counts[root], depth = root, 0, node, 1, 1
            depth -= 1
            node = path[depth]
            _write(boxes[node], entries[depth], kept)
    return len(new)


@kernel
def _least_growing(boxes: Floats, count: int, box: Box) -> int:
    chosen, least, smallest = 0, np.inf, np.inf
    for entry in range(count):
        growth, area = _growth(_read(boxes, entry), box), _area(_read(boxes, entry))
        if growth < least or (growth == least and area < smallest):
            chosen, least, smallest = entry, growth, area
    return chosen


@kernel
def _split(boxes: Floats, targets: Ints, counts: Ints, node: int, sibling: int) -> tuple[Box, Box]:
    """Deal a full node's entries between it and a new sibling, and return the two boxes."""
    waiting, their_targets, left = boxes[node].copy(), targets[node].copy(), counts[node]
    seeds, worst = (0, 1), -np.inf
    for i in range(left):
        for j in range(i + 1, left):
            waste = _growth(_read(waiting, i), _read(waiting, j)) - _area(_read(waiting, j))
            if waste > worst:
                seeds, worst = (i, j), waste
    own, other = _read(waiting, seeds[0]), _read(waiting, seeds[1])
    counts[node] = counts[sibling] = 0
    while left:
        pick, keenest, moves = 0, -1.0, False
        for i in range(left):
            preference = _growth(own, _read(waiting, i)) - _growth(other, _read(waiting, i))
            if abs(preference) > keenest:
                pick, keenest = i, abs(preference)
                moves = preference > 0 if preference else counts[sibling] < counts[node]
        if not counts[node]:  # the seeds go first, the later one before the earlier
            moves = not counts[sibling]
            pick = seeds[1] if moves else seeds[0]
        elif min(counts[node], counts[sibling]) + left <= _LEAST_FILL:
            moves = counts[sibling] < counts[node]
        box, to = _read(waiting, pick), sibling if moves else node
        own, other = (own, _union(other, box)) if moves else (_union(own, box), other)
        _write(boxes[to], counts[to], box)
        targets[to, counts[to]] = their_targets[pick]
        counts[to] += 1
        left -= 1
        _write(waiting, pick, _read(waiting, left))
        their_targets[pick] = their_targets[left]
    return own, other


def _grown(array: NDArray[Any]) -> NDArray[Any]:
    return np.concatenate([array, np.zeros_like(array[: len(array) // 2])])
