"""What every kernel does: its blocks take turns at the pairs, and give each to a team."""

from collections.abc import Callable
from functools import partial
from types import ModuleType
from typing import Any, NamedTuple

import numpy as np

from measures.cpu.layout import ADDRESS, LENGTH, WIDTH
from measures.cuda import alignment, enumeration, scan
from measures.cuda.team import Room, Team, lay_out
from measures.rules import rule_of
from measures.rules.base import Alignment, Scan
from measures.rules.tracks import Span
from measures.tracing import warp
from measures.tracing.arithmetic import least, select
from measures.tracing.control import loop
from measures.tracing.memory import Pointer
from measures.tracing.values import Number, Value, index


class Arguments(NamedTuple):
    """A kernel's integers. The measure's settings follow them.

    With no `columns`, pair k is row k of the tables `xs` and `ys`. Otherwise it is row
    `k // columns` of `xs` and row `k % columns` of `ys`, and is skipped unless the second
    number is at least the first plus `diagonal`.
    """

    xs: Number
    ys: Number
    pairs: Number
    columns: Number
    diagonal: Number
    shorter: Number  # no pair has more points on its shorter side
    longer: Number
    team_size: Number
    work: Number  # the address of the blocks' work memory, or 0 for shared memory
    out: Number


class Variant(NamedTuple):
    """One compiled form of a measure."""

    name: str
    precision: str
    most_threads: int  # in a block; a block of one warp may hold several teams

    @property
    def in_warp(self) -> bool:
        return self.most_threads == warp.WARP

    @property
    def rule(self) -> Any:
        return rule_of(self.name)

    @property
    def real(self) -> Any:
        return np.dtype(self.precision).type

    @property
    def family(self) -> ModuleType:
        if isinstance(self.rule, Scan):
            return scan
        return alignment if issubclass(self.rule, Alignment) else enumeration

    def rooms(self, shorter: Number, longer: Number) -> list[Room]:
        return self.family.rooms(self.rule, self.real, shorter, longer, self.most_threads)

    def words(self, shorter: Number, longer: Number) -> Number:
        """The work memory of one team."""
        return sum(room.words for room in self.rooms(shorter, longer))


def kernel_of(variant: Variant) -> Callable[..., None]:
    """A function to trace, of a tuple of `Arguments` and one of settings."""
    return partial(_kernel, variant)


def _kernel(variant: Variant, integers: tuple[Value, ...], settings: tuple[Value, ...]) -> None:
    given = Arguments(*integers)
    pairs, size = index(given.pairs), index(given.team_size)
    thread, threads, block, blocks = warp.place()
    teams = threads // size
    team = least(thread // size, teams - 1)

    longest = index(given.shorter), index(given.longer)
    memory = Pointer.at(given.work, np.float64)
    memory = memory.after(block * teams * variant.words(*longest))
    if not variant.in_warp:
        memory = warp.shared_memory_if(given.work == 0, memory)
    arrays = lay_out(memory, variant.rooms(*longest), team, teams)

    compute = variant.family.in_warp if variant.in_warp else variant.family.in_block
    for first in loop(block * teams, pairs, blocks * teams):
        pair = least(first + team, pairs - 1)
        tracks, wanted = _find(given, pair)
        busy = wanted & (first + team < pairs) & (thread < teams * size)
        out = Pointer.at(given.out, np.float64).after(pair)
        compute(
            variant.rule,
            variant.real,
            settings,
            Team(thread % size, size, busy, tracks, arrays, out),
        )
        warp.barrier()


def _find(given: Arguments, pair: Value) -> tuple[tuple[Span, Span], Value]:
    """The pair's trajectories, shorter first, and whether it is wanted."""
    columns = index(given.columns)
    listed = columns == 0
    row = pair // select(listed, 1, columns)
    column = select(listed, pair, pair - row * columns)
    x, y = (
        [Pointer.at(table, np.int64).after(3 * at)[field] for field in range(3)]
        for table, at in ((given.xs, row), (given.ys, column))
    )

    def span(is_x: Value) -> Span:
        fields = [select(is_x, *both) for both in zip(x, y, strict=True)]
        numbers = Pointer.at(fields[ADDRESS], np.float64)
        return Span(numbers, index(fields[LENGTH]), index(fields[WIDTH]))

    tracks = span(x[LENGTH] <= y[LENGTH]), span(x[LENGTH] > y[LENGTH])
    return tracks, column - row >= index(given.diagonal)
