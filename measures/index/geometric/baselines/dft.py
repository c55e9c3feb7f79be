"""DFT (Xie, Li and Phillips, PVLDB 2017), as Chang et al. (PVLDB 2024) use it for kNN.

Segments are dealt by their midpoints into 25 partitions, each an R-tree whose nodes know the
trajectories beneath them. As in a compressed bitmap, a large node's set is held as bits and a
small one's as a run of ids.
"""

from collections.abc import Iterator
from functools import partial
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from measures.compiling.jit import kernel
from measures.index.geometric.baselines.boxes import EAST, NORTH, SOUTH, WEST
from measures.index.geometric.baselines.rtree import RTree
from measures.index.geometric.baselines.sampling import Mask, sample_then_prune
from measures.index.geometric.filters import Candidates, Limits
from measures.index.geometric.frame import Frame
from measures.index.workers import Workers, parts
from measures.system.memory import require_memory
from measures.trajectories import Floats, Ints, Trajectories

_SLICES = 5  # by x, then as many by y
_SAMPLE_STEP, _LEAST_SAMPLE = 100, 1000
_BYTES_PER_SEGMENT = 60  # while building
_BITS_PER_ID = 32
_OUTWARDS = np.array([[-1], [-1], [1], [1]], np.float32)


class Partition(NamedTuple):
    """A flattened R-tree whose leaf entries are segments."""

    boxes: Floats
    first: Ints
    owners: Ints  # of the segments
    bitmaps: Ints  # of the first nodes


class Dft:
    batch_size = 64

    def __init__(self, xs: Trajectories, frame: Frame, workers: Workers) -> None:
        require_memory(_BYTES_PER_SEGMENT * len(xs.points), "A DFT index", "Use the bounds index.")
        self._frame, self._size = frame, len(xs)
        step = min(_SAMPLE_STEP, len(xs) // _LEAST_SAMPLE + 1)
        x_cuts, y_cuts = _tiling(_segments(xs[::step], frame)[0])
        trees = [RTree() for _ in range(_SLICES**2)]
        for span in parts(xs):
            workers.monitor.advance(span.start, len(xs), "indexing")
            boxes, owners = _segments(xs[span], frame)
            x, y = _midpoints(boxes)
            column = np.searchsorted(x_cuts, x)
            tiles = column * _SLICES + (y[:, None] > y_cuts[column]).sum(axis=1)
            workers.map(
                partial(_insert, trees, boxes, owners + span.start, tiles), range(len(trees))
            )

        def finish(tile: int) -> Partition:
            tree, trees[tile] = trees[tile], RTree()  # frees each tree as soon as it is flat
            return _with_bitmaps(*tree.flattened(), len(xs))

        self._partitions = workers.map(finish, [tile for tile, tree in enumerate(trees) if tree])

    @property
    def nbytes(self) -> int:
        return sum(array.nbytes for partition in self._partitions for array in partition)

    def rounds(
        self, queries: Trajectories, k: int, limits: Limits, workers: Workers
    ) -> Iterator[Candidates]:
        boxes, owners = _segments(queries, self._frame)
        cuts = np.searchsorted(owners, np.arange(1, len(queries)))
        windows = [np.ascontiguousarray(own.T) for own in np.split(boxes, cuts)]

        def promising(query: int) -> Ints:
            crossed = _no_ids(self._size)
            for partition in self._partitions:
                if _overlap(partition.boxes[0], windows[query])[0]:
                    crossed |= partition.bitmaps[0]
            return np.flatnonzero(np.unpackbits(crossed, bitorder="little"))

        def survivors(query: int, radius: float) -> Mask:
            excluded, grown = _no_ids(self._size), windows[query] + _OUTWARDS * radius
            for partition in self._partitions:
                _exclude(partition, grown, excluded)
            return np.unpackbits(excluded, count=self._size, bitorder="little") == 0

        shape = len(queries), self._size
        return sample_then_prune(shape, k, limits, workers, promising, survivors)


def _segments(xs: Trajectories, frame: Frame) -> tuple[Floats, Ints]:
    """Each segment's box and trajectory. A lone point counts as a segment."""
    points, counts = frame.place(xs.points), np.maximum(xs.lengths - 1, 1)
    owners = np.repeat(np.arange(len(xs)), counts)
    starts = np.delete(np.arange(len(points)), xs.offsets[1:][xs.lengths > 1] - 1)
    ends = points[starts], points[starts + (xs.lengths > 1)[owners]]
    return np.hstack([np.minimum(*ends), np.maximum(*ends)]), owners


def _midpoints(boxes: Floats) -> Floats:
    return (boxes[:, :EAST] + boxes[:, EAST:]).T / 2


def _tiling(boxes: Floats) -> tuple[Floats, Floats]:
    """Cuts in x that make slices of equal count, and cuts in y for each slice."""
    (x, y), shares = _midpoints(boxes), np.arange(1, _SLICES) / _SLICES
    slices = np.array_split(y[x.argsort()], _SLICES)
    return np.quantile(x, shares), np.array(
        [np.quantile(s if len(s) else y, shares) for s in slices]
    )


def _insert(trees: list[RTree], boxes: Floats, owners: Ints, tiles: Ints, tile: int) -> None:
    own = np.flatnonzero(tiles == tile)
    trees[tile].insert(boxes[own], owners[own])


def _no_ids(size: int) -> NDArray[np.uint8]:
    return np.zeros(-(-size // 8), np.uint8)


def _with_bitmaps(boxes: Floats, first: Ints, owners: Ints, size: int) -> Partition:
    """Give bitmaps to the root, and to each level on which they are smaller than the ids."""
    level, nodes = 1, len(first) - 1
    while level < nodes and (first[level] - level) * size <= _BITS_PER_ID * len(owners):
        level = first[level]
    partition = Partition(boxes, first, owners, np.tile(_no_ids(size), (level, 1)))
    for node in range(level):
        _mark_owners(partition, node, partition.bitmaps[node])
    return partition


@kernel
def _mark_owners(partition: Partition, entry: int, bitmap: Ints) -> None:
    start, stop, nodes = entry, entry + 1, len(partition.first) - 1
    while start < nodes:
        start, stop = partition.first[start], partition.first[stop]
    for segment in range(start - nodes, stop - nodes):
        owner = partition.owners[segment]
        bitmap[owner >> 3] |= 1 << (owner & 7)


@kernel
def _overlap(box: Floats, windows: Floats) -> tuple[bool, bool]:
    """Whether the box meets one of the windows, and whether it lies inside one."""
    west, south, east, north = box[WEST], box[SOUTH], box[EAST], box[NORTH]
    meets = inside = False
    for i in range(windows.shape[1]):
        w, s, e, n = windows[WEST, i], windows[SOUTH, i], windows[EAST, i], windows[NORTH, i]
        meets |= (w <= east) & (s <= north) & (e >= west) & (n >= south)
        inside |= (w <= west) & (s <= south) & (e >= east) & (n >= north)
    return meets, inside


@kernel
def _exclude(partition: Partition, windows: Floats, excluded: Ints) -> None:
    """Mark every trajectory beneath an entry that meets none of the query's grown segment boxes.

    Proof. The windows cover every place within the radius of the query's polyline, so each of those
    trajectories has a point farther away than that. Both Hausdorff distances and Fréchet's are at
    least the distance from any point to the other polyline.
    """
    stack = [0]
    while stack:
        entry = stack.pop()
        meets, inside = _overlap(partition.boxes[entry], windows)
        if not meets and entry < len(partition.bitmaps):
            for byte in range(len(excluded)):
                excluded[byte] |= partition.bitmaps[entry, byte]
        elif not meets:
            _mark_owners(partition, entry, excluded)
        elif not inside and entry < len(partition.first) - 1:
            stack.extend(range(partition.first[entry], partition.first[entry + 1]))
