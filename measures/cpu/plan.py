"""Grouping pairs of like shape into blocks, since a block costs as much as its largest pair."""

from typing import NamedTuple

import numpy as np

from measures.compiling.jit import inline, kernel
from measures.cpu.layout import ADDRESS, LENGTH, WIDTH
from measures.rules import LONG
from measures.trajectories import Floats, Ints


class Plan(NamedTuple):
    rows: Ints  # the shorter span of each pair, largest pairs first
    columns: Ints
    order: Ints  # where each pair was in the request
    starts: Ints  # of the blocks, and then the end of the last
    longest: int
    cells: int


@kernel
def spans_of(points: Floats, offsets: Ints) -> Ints:
    spans, width = np.empty((len(offsets) - 1, 3), np.int64), points.shape[1]
    for k in range(len(spans)):
        spans[k, ADDRESS] = np.int64(points.ctypes.data) + 8 * width * offsets[k]
        spans[k, LENGTH], spans[k, WIDTH] = offsets[k + 1] - offsets[k], width
    return spans


@kernel
def plan(xs: Ints, ys: Ints, i: Ints, j: Ints, lanes: int, padded: bool) -> Plan:
    """Lay out the pairs of spans `xs[i]` and `ys[j]`. Only `padded` blocks need sorting."""
    count = len(i)
    order = np.empty(count, np.int64)
    shorter, longer = np.empty(count, np.int64), np.empty(count, np.int64)
    longest = cells = 0
    for k in range(count):
        n, m = xs[i[k], LENGTH], ys[j[k], LENGTH]
        order[k], shorter[k], longer[k] = k, min(n, m), max(n, m)
        longest, cells = max(longest, n, m), cells + n * m
    if padded:
        # By the longer side; then, within slabs of a few blocks, by the shorter.
        slabs, slab = np.empty(count, np.int64), lanes * int(0.6 * np.sqrt(count / lanes) + 1)
        _sort_falling(order, longer, slabs)
        for first in range(0, count, slab):
            _sort_falling(slabs[first : first + slab], shorter, order[first : first + slab])
    rows, columns = np.empty((count, 3), np.int64), np.empty((count, 3), np.int64)
    for place in range(count):
        k = order[place]
        swap = xs[i[k], LENGTH] > ys[j[k], LENGTH]  # of unequal lengths, order changes no bit
        for field in (ADDRESS, LENGTH, WIDTH):
            x, y = xs[i[k], field], ys[j[k], field]
            rows[place, field], columns[place, field] = (y, x) if swap else (x, y)
    return Plan(rows, columns, order, _cut(rows, columns, lanes, padded), longest, cells)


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
def _cut(rows: Ints, columns: Ints, lanes: int, padded: bool) -> Ints:
    """A pair goes alone where its block would be mostly padding."""
    starts = np.zeros(len(rows) + 1, np.int64)
    blocks = first = 0
    while first < len(rows):
        last = min(first + lanes, len(rows))
        height = width = one_by_one = 0
        for k in range(first, last):
            n, m = rows[k, LENGTH], columns[k, LENGTH]
            height, width = max(height, n), max(width, m)
            one_by_one += 2 * n * m // lanes + 8 * (n + m)
        alone = padded and (width > LONG or height * width > one_by_one)
        first = first + 1 if alone else last
        blocks += 1
        starts[blocks] = first
    return starts[: blocks + 1]
