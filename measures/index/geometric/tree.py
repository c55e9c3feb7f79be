"""A tree over the trajectories' features that hands them out in the order of their bounds."""

import heapq
from collections.abc import Mapping
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from measures.compiling.jit import inline, kernel
from measures.index.geometric.chebyshev import largest_gap
from measures.index.geometric.hulls import hull_gap
from measures.index.geometric.lockstep import lockstep_gap
from measures.index.geometric.swept import ends_gap
from measures.index.stored import stored_array
from measures.index.workers import Workers, spans
from measures.trajectories import Floats, Ints, offsets_of

CHEBYSHEV, LARGER_SIDE, BOTH_SIDES, LOCKSTEP, ENDS = range(5)  # how features make a bound

_FAN_OUT = 32
_ROWS_AT_ONCE = 1 << 15
_ITEM_BITS = 32


class Tree(NamedTuple):
    """Node i holds [feature, child] ranges: a leaf's of trajectories, a branch's of nodes.

    Items number the trajectories in tree order, then the leaves, then the branches up to the root.
    """

    ids: Ints
    first_child: Ints  # an item, for each node
    children: Ints
    leaf_low: Floats
    leaf_high: Floats
    branch_low: Floats
    branch_high: Floats

    @property
    def nbytes(self) -> int:
        return sum({id(array): array.nbytes for array in self}.values())

    def arrays(self) -> dict[str, Any]:
        """What `tree_of` takes."""
        names = ["ids", "leaf_low", "branch_low", "branch_high"]
        names += ["leaf_high"] * (self.leaf_high is not self.leaf_low)
        return {name: getattr(self, name) for name in names}

    def start(self, queries: int) -> tuple[Ints, Ints]:
        """The frontiers of queries that have seen nothing: the root, at a bound of 0."""
        root = len(self.ids) + len(self.children) - 1
        return np.full(queries, root), np.arange(queries + 1)


def build_tree(low: Floats, high: Floats, keys: Floats, workers: Workers) -> Tree:
    """Rows with similar `keys` share a node."""
    ids = _kd_order(keys, workers)
    leaf_low = _grouped(low, ids, workers)
    leaf_high = leaf_low if high is low else _grouped(high, ids, workers)
    lows, highs = [leaf_low], [leaf_high]
    for count in _level_sizes(len(ids))[1:]:
        lows.append(_grouped(lows[-1].min(axis=2), np.arange(count), workers))
        highs.append(_grouped(highs[-1].max(axis=2), np.arange(count), workers))
    arrays = {"branch_low": np.concatenate(lows[1:]), "branch_high": np.concatenate(highs[1:])}
    arrays |= {} if high is low else {"leaf_high": leaf_high}
    return tree_of({"ids": ids, "leaf_low": leaf_low, **arrays}, *low.shape)


def tree_of(arrays: Mapping[str, Any], size: int, features: int) -> Tree:
    """The tree in these arrays, which are neither copied nor read."""
    counts = _level_sizes(size)
    levels = pairwise(offsets_of(counts))
    first_child = np.concatenate([np.arange(start, stop, _FAN_OUT) for start, stop in levels])
    children = np.diff(first_child, append=sum(counts))
    leaves = counts[1], features, _FAN_OUT
    branches = len(children) - counts[1], features, _FAN_OUT
    leaf_low = stored_array(arrays, "leaf_low", leaves)
    return Tree(
        stored_array(arrays, "ids", (size,), np.int64),
        first_child,
        children,
        leaf_low,
        stored_array(arrays, "leaf_high", leaves) if "leaf_high" in arrays else leaf_low,
        stored_array(arrays, "branch_low", branches),
        stored_array(arrays, "branch_high", branches),
    )


def _level_sizes(size: int) -> list[int]:
    """The number of trajectories, of leaves, and of branches on each level below the root."""
    counts = [size]
    while len(counts) == 1 or counts[-1] > _FAN_OUT:
        counts.append(-(-counts[-1] // _FAN_OUT))
    return counts


def _grouped(rows: Floats, order: Ints, workers: Workers) -> Floats:
    """The rows, in that order, as the columns of nodes. The last row fills the last node."""
    members = np.pad(order, (0, -len(order) % _FAN_OUT), "edge").reshape(-1, _FAN_OUT)
    nodes = np.empty((len(members), rows.shape[1], _FAN_OUT), np.float32)

    def fill(span: slice) -> None:
        nodes[span] = rows[members[span]].transpose(0, 2, 1)

    workers.map(fill, spans(len(nodes), _ROWS_AT_ONCE // _FAN_OUT))
    return nodes


def _kd_order(keys: Floats, workers: Workers) -> Ints:
    """The order of a k-d tree's leaves, cut at powers of two so that nodes are whole subtrees."""
    order = np.arange(len(keys))

    def halve(span: slice) -> None:
        cells = order[span].reshape(-1, min(size, span.stop - span.start))
        if cells.shape[1] > size // 2:
            widest = keys[cells[:, :: size // _FAN_OUT]].var(axis=1).argmax(axis=1)
            ranks = keys[cells, widest[:, None]].argpartition(size // 2)
            cells[:] = np.take_along_axis(cells, ranks, axis=1)

    size = 1 << (len(keys) - 1).bit_length()
    while size > _FAN_OUT:
        whole = len(keys) - len(keys) % size
        rest = [slice(whole, len(keys))] if whole < len(keys) else []
        workers.map(halve, spans(whole, max(size, _ROWS_AT_ONCE)) + rest)
        size //= 2
    return order


@inline
def node_bounds(
    rule: int, low: Floats, high: Floats, lows: Floats, highs: Floats, bounds: Floats
) -> None:
    """From a query to each child of a node, into the first of three rows."""
    if rule == CHEBYSHEV:
        largest_gap(low, high, lows, highs, bounds[0])
    elif rule == LOCKSTEP:
        lockstep_gap(low, lows, highs, bounds[0])
    elif rule == ENDS:
        ends_gap(low, lows, highs, bounds[0])
    else:
        hull_gap(low, lows, highs, rule == BOTH_SIDES, bounds)


@kernel
def take_nearest(
    tree: Tree,
    rule: int,
    low: Floats,
    high: Floats,
    limits: Floats,
    count: int,
    frontiers: Ints,
    starts: Ints,
) -> tuple[Ints, Ints, Ints]:
    """Go on with each query's best-first walk for up to `count` trajectories within its limit.

    Returns their ids, a row for each query padded with -1, and the new frontiers with their
    starts. A frontier entry is a bound's bits above an item: non-negative floats sort as integers.
    """
    found = np.full((len(limits), count), -1)
    bounds = np.empty((3, _FAN_OUT), np.float32)
    bound_bits, limit_bits = bounds[0].view(np.int32), limits.view(np.int32)
    left, new_starts = [0][:0], starts.copy()
    for q in range(len(limits)):
        limit, taken = limit_bits[q], 0
        heap = [e for e in frontiers[starts[q] : starts[q + 1]] if e >> _ITEM_BITS <= limit]
        heapq.heapify(heap)
        while heap and taken < count:
            item = heapq.heappop(heap) & ((1 << _ITEM_BITS) - 1)
            node = item - len(tree.ids)
            if node < 0:
                found[q, taken] = tree.ids[item]
                taken += 1
                continue
            branch = node - len(tree.leaf_low)
            if branch < 0:
                lows, highs = tree.leaf_low[node], tree.leaf_high[node]
            else:
                lows, highs = tree.branch_low[branch], tree.branch_high[branch]
            node_bounds(rule, low[q], high[q], lows, highs, bounds)
            for child in range(tree.children[node]):
                bits = np.int64(bound_bits[child])
                if bits <= limit:
                    heapq.heappush(heap, bits << _ITEM_BITS | tree.first_child[node] + child)
        left.extend(heap)
        new_starts[q + 1] = len(left)
    return found, np.array(left), new_starts
