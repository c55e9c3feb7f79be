"""DITA (Shang, Li and Bao, SIGMOD 2018), as Chang et al. (PVLDB 2024) use it for kNN.

A trajectory's signature is its first point, its last, and the three inner points that end its
longest segments. Level l of a trie tiles the trajectories by signature point l.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from measures.compiling.jit import inline, kernel
from measures.index.geometric.baselines.boxes import enclosing, to_box
from measures.index.geometric.baselines.sampling import Mask, sample_then_prune
from measures.index.geometric.filters import Candidates, Limits
from measures.index.geometric.frame import Frame
from measures.index.workers import Workers, parts
from measures.trajectories import Floats, Ints, Trajectories, offsets_of

_SLICES = 5  # by x, then as many by y
_FAN_OUT = _SLICES**2
_PIVOTS = 3
_LEVELS = 2 + _PIVOTS


class Trie(NamedTuple):
    """Nodes in breadth-first order. Node i holds `ids[starts[i]:stops[i]]`."""

    boxes: Floats
    first_child: Ints  # with one entry more, where the last node's children end
    starts: Ints
    stops: Ints
    ids: Ints
    extents: Floats  # each trajectory's own box, by id


class Dita:
    batch_size = 64

    def __init__(
        self, xs: Trajectories, frame: Frame, gap: Floats | None, workers: Workers
    ) -> None:
        def describe(span: slice) -> tuple[Floats, Floats]:
            part = xs[span]
            points = frame.place(part.points)
            return _signatures(points, part.offsets), _extents(points, part.offsets[:-1])

        described = zip(*workers.map(describe, parts(xs)), strict=True)
        signatures, extents = map(np.concatenate, described)
        self._trie = _build_trie(signatures, extents, workers)
        self._frame = frame
        self._gap = np.empty(0, np.float32) if gap is None else gap

    @property
    def nbytes(self) -> int:
        return sum(array.nbytes for array in self._trie)

    def rounds(
        self, queries: Trajectories, k: int, limits: Limits, workers: Workers
    ) -> Iterator[Candidates]:
        trie = self._trie
        placed = np.split(self._frame.place(queries.points), queries.offsets[1:-1])
        extents = _extents(np.concatenate(placed), queries.offsets[:-1])

        def promising(query: int) -> Ints:
            child = _nearest_child(trie, placed[query])
            return trie.ids[trie.starts[child] : trie.stops[child]]

        def survivors(query: int, radius: float) -> Mask:
            return _survivors(trie, placed[query], extents[query], self._gap, radius)

        shape = len(queries), len(trie.ids)
        return sample_then_prune(shape, k, limits, workers, promising, survivors)


def _extents(points: Floats, starts: Ints) -> Floats:
    return enclosing(np.hstack([points, points]), starts)


@kernel
def _signatures(points: Floats, offsets: Ints) -> Floats:
    """Each signature point as a box. One that a short trajectory lacks is the whole plane."""
    boxes = np.empty((len(offsets) - 1, _LEVELS, 4), np.float32)
    boxes[:, :, :2], boxes[:, :, 2:] = -np.inf, np.inf
    steps = np.empty(len(points))
    for t in range(len(boxes)):
        first, last = offsets[t], offsets[t + 1] - 1
        for i in range(first + 1, last):
            steps[i] = np.hypot(points[i, 0] - points[i - 1, 0], points[i, 1] - points[i - 1, 1])
        for _ in range(min(_PIVOTS, last - first - 1)):
            steps[first + 1 + steps[first + 1 : last].argmax()] = -1
        pivots = 0
        for i in range(first, last + 1):
            if first < i < last and steps[i] >= 0:
                continue
            level = 0 if i == first else 1 if i == last else 2 + pivots
            pivots += level > 1
            for side in range(4):
                boxes[t, level, side] = points[i, side % 2]
    return boxes


def _build_trie(signatures: Floats, extents: Floats, workers: Workers) -> Trie:
    ids = np.arange(len(signatures))
    boxes, starts, sizes = [np.zeros((1, 4), np.float32)], [np.array([0])], [np.array([len(ids)])]
    children = []
    for level in range(_LEVELS):
        split = (sizes[-1] > _FAN_OUT) | (level == 0)
        if not split.any():
            break
        counts = sizes[-1] * split
        tiles: Ints = np.repeat(np.arange(len(counts)), counts)
        slots = np.arange(len(tiles)) + (starts[-1] - offsets_of(counts)[:-1])[tiles]
        for axis in range(2):
            workers.check()
            ids[slots] = ids[slots[np.lexsort((signatures[ids[slots], level, axis], tiles))]]
            tiles = _sliced(tiles)
        firsts = np.flatnonzero(np.diff(tiles, prepend=-1))
        children.append(np.bincount(tiles[firsts] // _FAN_OUT, minlength=len(counts)))
        boxes.append(enclosing(signatures[ids[slots], level], firsts))
        starts.append(slots[firsts])
        sizes.append(np.diff(firsts, append=len(slots)))
    first_child = 1 + offsets_of(np.concatenate([*children, np.zeros_like(sizes[-1])]))
    start = np.concatenate(starts)
    return Trie(
        np.concatenate(boxes), first_child, start, start + np.concatenate(sizes), ids, extents
    )


def _sliced(groups: Ints) -> Ints:
    """Each run of equal numbers cut into slices of equal count, and numbered anew."""
    counts = np.bincount(groups)
    rank: Ints = np.arange(len(groups)) - offsets_of(counts)[groups]
    return groups * _SLICES + rank * _SLICES // counts[groups]


@kernel
def _nearest_child(trie: Trie, query: Floats) -> int:
    nearest, least = 1, np.inf
    for child in range(1, trie.first_child[1]):
        distance = to_box(query[0, 0], query[0, 1], trie.boxes[child])
        if distance < least:
            nearest, least = child, distance
    return nearest


@inline
def _cost(box: Floats, level: int, query: Floats, gap: Floats) -> float:
    """The least that a signature point in this box adds to the distance.

    Proof. In DTW the first points share a cell, and so do the last; every other point has a cell
    of its own with some point of the query. In ERP any point is paired with any of the query's or
    with the gap, once. Signature points are distinct points, so their costs add up.
    """
    if not len(gap) and level < 2:
        end = level * (len(query) - 1)
        return to_box(query[end, 0], query[end, 1], box)
    least = to_box(gap[0], gap[1], box) if len(gap) else np.inf
    for i in range(len(query)):
        least = min(least, to_box(query[i, 0], query[i, 1], box))
    return least


@kernel
def _survivors(trie: Trie, query: Floats, extent: Floats, gap: Floats, radius: float) -> Mask:
    """Descend while the costs fit in the radius. `gap` is empty for DTW.

    DTW pairs every point, so it also needs each trajectory's box within the radius of the other's.
    """
    alive = np.zeros(len(trie.ids), np.bool_)
    stack = [(0, 0, np.float64(radius))]
    while stack:
        node, level, budget = stack.pop()
        for child in range(trie.first_child[node], trie.first_child[node + 1]):
            cost = _cost(trie.boxes[child], level, query, gap)
            if cost <= budget:
                stack.append((child, level + 1, budget - cost))
        if trie.first_child[node] == trie.first_child[node + 1]:
            for which in trie.ids[trie.starts[node] : trie.stops[node]]:
                misfit = 0.0
                for side in range(4):
                    misfit = max(misfit, abs(trie.extents[which, side] - extent[side]))
                alive[which] = len(gap) > 0 or misfit <= radius
    return alive
