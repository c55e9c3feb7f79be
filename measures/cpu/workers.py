"""The loops that each thread runs: claim a block, evaluate it, put the values in their places."""

from typing import NamedTuple

import numpy as np

from measures.cpu.calls import call, claim
from measures.cpu.layout import (
    ADDRESS,
    CACHE_LINE,
    DONE,
    LENGTH,
    MARGIN,
    MOST_LANES,
    STOP,
    WIDTH,
    Kernels,
)
from measures.jit import inline, kernel
from measures.rules import LONG
from measures.trajectories import Floats, Ints

_SPAN_BYTES = 24


@kernel
def run_pairs(
    addresses: tuple[int, ...],
    settings: Floats,
    longest: int,
    a: Ints,
    b: Ints,
    order: Ints,
    starts: Ints,
    out: Floats,
    queue: Ints,
    pulse: Ints,
) -> None:
    """`out[k]` for the spans `a[k]` and `b[k]`, in the blocks that `plan` made."""
    kernels = Kernels(*addresses)
    memory, at = _workspace(kernels, settings, longest, pulse)
    rows, columns = np.empty((MOST_LANES, 3), np.int64), np.empty((MOST_LANES, 3), np.int64)
    while not pulse[STOP]:
        unit = claim(queue)
        if unit >= len(starts) - 1:
            return
        first, count = starts[unit], starts[unit + 1] - starts[unit]
        if kernels.block == 0 or count == 1:
            for k in order[first : first + count]:
                out[k] = _pair(kernels, at, _span(a, k), _span(b, k), pulse)
            continue
        for lane in range(count):
            k = order[first + lane]
            row, column = _shorter_first(_span(a, k), _span(b, k))
            for field in range(3):
                rows[lane, field], columns[lane, field] = row[field], column[field]
            pulse[DONE] += row[LENGTH] * column[LENGTH]
        call(kernels.interleave, (_address(rows), count, at.rows))
        call(kernels.interleave, (_address(columns), count, at.columns))
        call(kernels.block, (at.rows, at.columns, at.settings, at.scratch, _address(memory)))
        for lane in range(count):
            out[order[first + lane]] = memory[lane]


@kernel
def run_matrix(
    addresses: tuple[int, ...],
    settings: Floats,
    longest: int,
    rows: Ints,
    columns: Ints,
    order: Ints,
    starts: Ints,
    rows_per_unit: int,
    condensed: bool,
    out: Floats,
    queue: Ints,
    pulse: Ints,
) -> None:
    """Every row against every column, into a flat matrix; `columns[k]` is column `order[k]`.

    If `condensed`, the rows are those same sorted columns, and each pair is written once.
    """
    kernels = Kernels(*addresses)
    memory, at = _workspace(kernels, settings, longest, pulse)
    shares = -(-len(rows) // rows_per_unit)
    while not pulse[STOP]:
        unit = claim(queue)
        if unit >= (len(starts) - 1) * shares:
            return
        first, last = starts[unit // shares], starts[unit // shares + 1]
        top = unit % shares * rows_per_unit
        bottom = min(top + rows_per_unit, last - 1 if condensed else len(rows))
        in_lanes = kernels.block != 0 and last - first > 1 and top < bottom
        if in_lanes:
            spans = _address(columns) + first * _SPAN_BYTES
            call(kernels.interleave, (spans, last - first, at.columns))
        for i in range(top, bottom):
            if pulse[STOP]:
                break
            together = in_lanes and rows[i, LENGTH] <= LONG
            if together:
                call(kernels.interleave, (_address(rows) + i * _SPAN_BYTES, 1, at.rows))
                call(
                    kernels.block, (at.rows, at.columns, at.settings, at.scratch, _address(memory))
                )
            for j in range(max(first, i + 1) if condensed else first, last):
                if together:
                    value = memory[j - first]
                    pulse[DONE] += rows[i, LENGTH] * columns[j, LENGTH]
                else:
                    value = _pair(kernels, at, _span(rows, i), _span(columns, j), pulse)
                if condensed:
                    low, high = min(order[i], order[j]), max(order[i], order[j])
                    out[low * (2 * len(order) - low - 3) // 2 + high - 1] = value
                else:
                    out[i * len(order) + order[j]] = value


class _Addresses(NamedTuple):
    settings: int
    pulse: int
    rows: int
    columns: int
    scratch: int


@inline
def _workspace(
    kernels: Kernels, settings: Floats, longest: int, pulse: Ints
) -> tuple[Floats, _Addresses]:
    """A thread's memory: a block's values, then two tiles, then scratch for either kernel."""
    padded = min(longest, LONG) + 8
    tile = 3 * padded * kernels.lanes
    scratch = 2 * kernels.fields * max(padded * CACHE_LINE // 8, longest + 2 * MARGIN)
    memory = np.empty(2 * MOST_LANES + 2 * tile + scratch, np.float64)
    rows = (_address(memory) + 8 * MOST_LANES + CACHE_LINE) // CACHE_LINE * CACHE_LINE
    tiles = rows, rows + 8 * tile, rows + 16 * tile
    return memory, _Addresses(_address(settings), _address(pulse), *tiles)


@inline
def _pair(
    kernels: Kernels, at: _Addresses, a: tuple[int, ...], b: tuple[int, ...], pulse: Ints
) -> float:
    a, b = _shorter_first(a, b)
    done = pulse[DONE] + a[LENGTH] * b[LENGTH]
    function = kernels.pair if b[LENGTH] <= LONG else kernels.long_pair
    value = call(function, a + b + (at.settings, at.scratch, at.pulse))
    pulse[DONE] = done
    return value


@inline
def _span(table: Ints, k: int) -> tuple[int, int, int]:
    return table[k, ADDRESS], table[k, LENGTH], table[k, WIDTH]


@inline
def _shorter_first(a: tuple[int, ...], b: tuple[int, ...]) -> tuple[tuple[int, ...], ...]:
    """Every measure gives the same bits either way round when the lengths differ."""
    return (a, b) if a[LENGTH] <= b[LENGTH] else (b, a)


@inline
def _address(array: Floats | Ints) -> int:
    return np.int64(array.ctypes.data)
