"""Grouping pairs of like shape into blocks, since a block costs as much as its largest pair."""

import numpy as np

from measures.cpu.layout import LENGTH
from measures.jit import inline, kernel
from measures.rules import LONG
from measures.trajectories import Ints


@kernel
def plan(a: Ints, b: Ints, lanes: int) -> tuple[Ints, Ints]:
    """The pairs of two span tables in a good order, largest first, and where each block starts.

    They are sorted by the longer side, cut into slabs, and each slab is sorted by the shorter.
    """
    count = len(a)
    order, slabs = np.empty(count, np.int64), np.empty(count, np.int64)
    shorter, longer = np.empty(count, np.int64), np.empty(count, np.int64)
    for k in range(count):
        order[k] = k
        shorter[k] = min(a[k, LENGTH], b[k, LENGTH])
        longer[k] = max(a[k, LENGTH], b[k, LENGTH])
    _sort_falling(order, longer, slabs)
    slab = lanes * int(np.sqrt(count / lanes) + 1)
    for first in range(0, count, slab):
        _sort_falling(slabs[first : first + slab], shorter, order[first : first + slab])
    return order, _cut(order, shorter, longer, lanes)


@inline
def _sort_falling(items: Ints, lengths: Ints, into: Ints) -> None:
    """A stable counting sort. All that are too long for a lane count as equal."""
    top = 0
    for item in items:
        top = max(top, min(lengths[item], LONG + 1))
    places = np.zeros(top + 2, np.int64)
    for item in items:
        places[top - min(lengths[item], top) + 1] += 1
    for rank in range(top):
        places[rank + 1] += places[rank]
    for item in items:
        rank = top - min(lengths[item], top)
        into[places[rank]] = item
        places[rank] += 1


@inline
def _cut(order: Ints, shorter: Ints, longer: Ints, lanes: int) -> Ints:
    """A pair goes alone where its block would be mostly padding."""
    starts = np.zeros(len(order) + 1, np.int64)
    blocks = first = 0
    while first < len(order):
        height = width = one_by_one = 0
        for k in order[first : first + lanes]:
            height, width = max(height, shorter[k]), max(width, longer[k])
            one_by_one += 2 * shorter[k] * longer[k] // lanes + 8 * (shorter[k] + longer[k])
        together = width <= LONG and height * width <= one_by_one
        first = min(first + (lanes if together else 1), len(order))
        blocks += 1
        starts[blocks] = first
    return starts[: blocks + 1]
