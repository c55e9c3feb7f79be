"""LCSS and EDR with a whole column of the table in a few words, given which points may match.

`masks[:, slot]` has a bit for each point of the query that a point in that slot may match. A
cell's slot is the low bits of its hash.
Allowing more matches never makes either measure larger, so these give lower bounds.
"""

import numpy as np

from measures.compiling.jit import inline
from measures.trajectories import Ints

_NONE, _ONE, _ALL, _TOP = np.uint64(0), np.uint64(1), np.uint64(2**64 - 1), np.uint64(63)


@inline
def slot_of(cell: int, masks: Ints) -> np.uint64:
    return np.uint64(cell & (masks.shape[1] - 1))


@inline
def common_length(masks: Ints, cells: Ints, carries: Ints) -> int:
    """The longest common subsequence, by the addition of Crochemore and others (2001)."""
    length = 0
    for word in range(len(masks)):
        flat = _ALL
        for j in range(len(cells)):
            matched = flat & masks[word, slot_of(cells[j], masks)]
            total = flat + matched + (np.uint64(carries[j]) if word else _NONE)
            carries[j] = (matched | (flat & ~total)) >> _TOP
            flat = total | (flat & ~matched)
        rises = ~flat
        while rises:
            rises &= rises - _ONE
            length += 1
    return length


@inline
def edit_count(masks: Ints, cells: Ints, carries: Ints, rows: int, border: int) -> int:
    """The edit distance by Myers' differences (1999). The borders rise by `border`, 1 or 0."""
    edits = rows * border
    for j in range(len(cells)):
        carries[j] = border  # an entry less its left neighbour, in the row above the word
    for word in range(len(masks)):
        last = np.uint64(min(63, rows - 1 - 64 * word))
        up_plus, up_minus = _ALL if border else _NONE, _NONE
        for j in range(len(cells)):
            plus_in, minus_in = np.uint64(carries[j] > 0), np.uint64(carries[j] < 0)
            match = masks[word, slot_of(cells[j], masks)] | minus_in
            level = (((match & up_plus) + up_plus) ^ up_plus) | match | up_minus
            plus, minus = up_minus | ~(level | up_plus), up_plus & level
            carries[j] = np.int64((plus >> last) & _ONE) - np.int64((minus >> last) & _ONE)
            plus, minus = (plus << _ONE) | plus_in, (minus << _ONE) | minus_in
            up_plus, up_minus = minus | ~(level | plus), plus & level
    for j in range(len(cells)):
        edits += carries[j]
    return edits
