"""The loops that each thread runs: claim a block, evaluate it, put the values in their places."""

from typing import Any, NamedTuple

import numpy as np

from measures.compiling.jit import inline, kernel
from measures.cpu.calls import call, claim, pointer
from measures.cpu.layout import (
    ADDRESS,
    CACHE_LINE,
    DONE,
    LENGTH,
    MARGIN,
    MOST_LANES,
    PIECES,
    RESULT,
    SMALLEST_PIECE,
    SPAN_BYTES,
    STOP,
    WIDTH,
    Kernels,
)
from measures.rules import LONG
from measures.trajectories import LARGEST, Floats, Ints

Span = tuple[int, int, int]


@kernel
def run_pairs(
    addresses: tuple[int, ...],
    settings: Floats,
    longest: int,
    rows: Ints,
    columns: Ints,
    order: Ints,
    starts: Ints,
    unchecked: bool,
    out: Floats,
    queue: Ints,
    pulse: Ints,
) -> None:
    """The pairs of a `Plan`, into `out`. If `unchecked`, a pair with a bad value gets NaN."""
    kernels = Kernels(*addresses)
    memory, at = _workspace(kernels, settings, longest, pulse)
    while not pulse[STOP]:
        unit = claim(queue)
        if unit >= len(starts) - 1:
            return
        first, last = starts[unit], starts[unit + 1]
        together = kernels.block != 0 and last - first > 1
        if together:
            _interleave(kernels, columns, first, last, at.columns)
            _block(kernels, at, rows, first, last)
        for k in range(first, last):
            lane = k - first if together else -1
            a, b = _span(rows, k), _span(columns, k)
            out[order[k]] = _value(kernels, at, a, b, memory, lane, pulse)
            if unchecked and not (_finite(a) and _finite(b)):
                out[order[k]] = np.nan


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
            _interleave(kernels, columns, first, last, at.columns)
        for i in range(top, bottom):
            if pulse[STOP]:
                return
            together = in_lanes and rows[i, LENGTH] <= LONG
            if together:
                _block(kernels, at, rows, i, i + 1)
            for j in range(max(first, i + 1) if condensed else first, last):
                lane = j - first if together else -1
                value = _value(kernels, at, _span(rows, i), _span(columns, j), memory, lane, pulse)
                if condensed:
                    low, high = min(order[i], order[j]), max(order[i], order[j])
                    out[low * (2 * len(order) - low - 3) // 2 + high - 1] = value
                else:
                    out[i * len(order) + order[j]] = value


@kernel
def run_crews(
    addresses: tuple[int, ...],
    settings: Floats,
    longest: int,
    crews: Ints,
    queue: Ints,
    pulse: Ints,
) -> None:
    """Work on long pairs as `queue` deals them. A row is two spans and the crew's area."""
    kernels = Kernels(*addresses)
    _memory, at = _workspace(kernels, settings, longest, pulse)
    while not pulse[STOP]:
        k = claim(queue)
        if k >= len(crews):
            break
        _join(kernels, at, _span(crews, k), _span(crews[:, 3:], k), crews[k, 6])
    _memory[0] = 0  # it is reached only by address, and must live until here


@inline
def crew_words(fields: int, longest: int) -> int:
    """The size of a crew's area, in numbers of eight bytes."""
    return PIECES + longest // SMALLEST_PIECE + 1 + max(fields, 2) * (longest + 3 * MARGIN)


@kernel
def run_one(
    addresses: tuple[int, ...], settings: Floats, a: Floats, b: Floats, ordered: bool
) -> float:
    """One pair of unchecked arrays, or NaN for a bad value or, if `ordered`, a time that falls."""
    kernels, pulse = Kernels(*addresses), np.zeros(2, np.int64)
    memory, at = _workspace(kernels, settings, max(len(a), len(b)), pulse)
    spans = (_address(a), len(a), a.shape[1]), (_address(b), len(b), b.shape[1])
    if not (_finite(spans[0]) and _finite(spans[1])) or (ordered and (_falls(a) or _falls(b))):
        return np.nan
    return _value(kernels, at, spans[0], spans[1], memory, -1, pulse)


class _Addresses(NamedTuple):
    settings: int
    pulse: int
    values: int
    rows: int
    columns: int
    scratch: int
    crew: int


@inline
def _workspace(
    kernels: Kernels, settings: Floats, longest: int, pulse: Ints
) -> tuple[Floats, _Addresses]:
    """A thread's memory: a block's values, then two tiles, scratch, and a crew's area."""
    padded = min(longest, LONG) + 8
    tile = 3 * padded * kernels.lanes
    scratch = 2 * kernels.fields * max(padded * CACHE_LINE // 8, longest + 2 * MARGIN)
    crew = crew_words(kernels.fields, longest) if longest > LONG else 0
    memory = np.empty(2 * MOST_LANES + 2 * tile + scratch + crew, np.float64)
    rows = (_address(memory) + 8 * MOST_LANES + CACHE_LINE) // CACHE_LINE * CACHE_LINE
    given = _address(settings), _address(pulse), _address(memory)
    places = rows, rows + 8 * tile, rows + 16 * tile, rows + 16 * tile + 8 * scratch
    return memory, _Addresses(*given, *places)


@inline
def _interleave(kernels: Kernels, spans: Ints, first: int, last: int, tile: int) -> None:
    call(kernels.interleave, (_address(spans) + first * SPAN_BYTES, last - first, tile))


@inline
def _block(kernels: Kernels, at: _Addresses, rows: Ints, first: int, last: int) -> None:
    """These rows, or one in every lane, against the columns that are in their tile."""
    _interleave(kernels, rows, first, last, at.rows)
    call(kernels.block, (at.rows, at.columns, at.settings, at.scratch, at.values))


@inline
def _value(
    kernels: Kernels, at: _Addresses, a: Span, b: Span, memory: Floats, lane: int, pulse: Ints
) -> float:
    """A pair's value: from its lane of the last block, or worked out now if `lane` is -1."""
    done = pulse[DONE] + a[LENGTH] * b[LENGTH]
    if lane >= 0:
        value = memory[lane]
    elif max(a[LENGTH], b[LENGTH]) <= LONG or not kernels.long_pair:
        spans = a + b if a[LENGTH] <= b[LENGTH] else b + a
        value = call(kernels.pair, spans + (at.settings, at.scratch, at.pulse))  # noqa: RUF005
    else:
        for word in range(PIECES + min(a[LENGTH], b[LENGTH]) // SMALLEST_PIECE + 1):
            pointer(at.crew, np.int64)[word] = 0
        _join(kernels, at, a, b, at.crew)
        value = pointer(at.crew, np.float64)[RESULT]
    pulse[DONE] = done
    return value


@inline
def _join(kernels: Kernels, at: _Addresses, a: Span, b: Span, crew: int) -> None:
    swap = a[LENGTH] > b[LENGTH] or (a[LENGTH] == b[LENGTH] and kernels.rebased and _after(a, b))
    spans = b + a if swap else a + b
    call(kernels.long_pair, spans + (at.settings, at.scratch, at.pulse, crew))  # noqa: RUF005


@inline
def _after(a: Span, b: Span) -> bool:
    """Some order among trajectories of one length, so that swapping them changes no bit."""
    for i in range(a[LENGTH]):
        for axis in range(2):
            p = pointer(a[ADDRESS], np.float64)[i * a[WIDTH] + axis]
            q = pointer(b[ADDRESS], np.float64)[i * b[WIDTH] + axis]
            if p != q:
                return p > q
    return False


@inline
def _finite(span: Span) -> bool:
    numbers, good = pointer(span[ADDRESS], np.float64), 0
    for k in range(span[LENGTH] * span[WIDTH]):
        good += abs(numbers[k]) <= LARGEST
    return good == span[LENGTH] * span[WIDTH]


@inline
def _falls(points: Floats) -> bool:
    falls = False
    for i in range(1, len(points)):
        falls |= points[i, 2] < points[i - 1, 2]
    return falls


@inline
def _span(table: Ints, k: int) -> Span:
    return table[k, ADDRESS], table[k, LENGTH], table[k, WIDTH]


@inline
def _address(array: Floats | Ints) -> Any:
    return np.int64(array.ctypes.data)
