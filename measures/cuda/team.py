"""The threads that share one pair, and their work memory."""

from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple

import numpy as np

from measures.rules.base import Rule
from measures.rules.tracks import Span
from measures.tracing.arithmetic import select
from measures.tracing.control import loop
from measures.tracing.memory import Pointer, Records, field_count
from measures.tracing.values import Number, Value

WORD = 8  # bytes; work memory is counted in float64


class Room(NamedTuple):
    """An array that a team needs. The host sizes work memory by these, and kernels lay it out."""

    length: Number
    kind: Any
    dtype: Any

    @property
    def words(self) -> Number:
        size = field_count(self.kind) * np.dtype(self.dtype).itemsize
        return (self.length * size + WORD - 1) // WORD


class Team(NamedTuple):
    """One thread's view. A thread that is not `busy` has no pair, and only keeps step."""

    rank: Value
    size: Value
    busy: Value
    tracks: tuple[Span, Span]  # the shorter first
    arrays: list[Records]  # one for each room
    out: Pointer

    @property
    def leads(self) -> Value:
        return self.busy & (self.rank == 0)

    def deal(self, count: Number, run: int = 1) -> Iterator[Value]:
        """This thread's share of the numbers under `count`: the first of each of its runs."""
        return loop(self.rank * run, select(self.busy, count, 0), self.size * run)

    def describe(self, rule: Rule) -> tuple[Records, Records]:
        """Fill the first two arrays with the points of either side. A barrier must follow."""
        for track, points in zip(self.tracks, self.arrays, strict=False):
            for i in self.deal(track.length):
                points[i] = rule.point(track, i)
        return self.arrays[0], self.arrays[1]


def lay_out(memory: Pointer, rooms: Iterable[Room], team: Value, teams: Value) -> list[Records]:
    """A team's arrays. Its block's teams take turns, so that their loads fall close together."""
    arrays = []
    for room in rooms:
        first = team * field_count(room.kind)
        arrays.append(Records(memory.view(room.dtype), first, room.length, room.kind, every=teams))
        memory = memory.after(room.words * teams)
    return arrays
