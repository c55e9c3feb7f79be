"""Enumeration in SIMD: across pairs for many, across points for one."""

from typing import NamedTuple

import numpy as np

from measures.cpu.crew import Crew
from measures.cpu.layout import MARGIN
from measures.cpu.pulse import Pulse
from measures.cpu.tiles import Tile
from measures.rules.base import Enumeration, Track
from measures.rules.gaps import smallest_gaps
from measures.tracing.arithmetic import least, select, zero
from measures.tracing.control import Variable, loop, when
from measures.tracing.memory import Pointer, Records
from measures.tracing.simd import lane
from measures.tracing.values import Number, Value

_POINTS_PER_PASS = 4


class _Side(NamedTuple):
    points: Records
    length: Value  # lane by lane
    longest: Value


def block(rule: Enumeration, a: Tile, b: Tile, scratch: Pointer) -> Value:
    """One pair in each lane. A pass carries several points along the other side in registers."""
    total = Variable(zero(np.float64), scratch.lanes)

    def add(source: _Side, other: _Side, places: list[Number]) -> None:
        held = [source.points[i] for i in places]
        gaps = smallest_gaps(rule, held, other.points, other.longest, total.value)
        for i, nearest in zip(places, gaps, strict=True):
            merged = rule.merge(total.value, rule.term(nearest))
            total.value = (
                merged if rule.largest_only else select(source.length > i, merged, total.value)
            )

    first = _describe(rule, a, a.longest, scratch, 0)
    second = _describe(rule, b, b.longest, scratch, first.points.end)
    ways, totals = ((first, second), (second, first)), []
    if rule.largest_only:  # it is usually at an end, and the sooner it is found the better
        for source, other in ways:
            add(source, other, [0, source.longest - 1])
    for source, other in ways:
        for start in loop(0, source.longest, _POINTS_PER_PASS):
            add(source, other, [start + r for r in range(_POINTS_PER_PASS)])
        totals.append(_take(rule, total))
    return rule.finish(*totals)


def pair(
    rule: Enumeration, a: Track, b: Track, scratch: Pointer, lanes: int, pulse: Pulse
) -> Value:
    """One pair, with a point in each lane. Terms are merged in the same order as in `block`."""
    first = _describe(rule, a, a.length, scratch, 0)
    second = _describe(rule, b, b.length, scratch, first.points.end)
    total, totals = Variable(zero(np.float64)), []
    for source, other in ((first, second), (second, first)):
        for start in loop(0, source.longest, lanes):
            count = least(source.longest - start, lanes)
            held, visited = (
                [source.points.run(start, lanes)],
                select(pulse.stopped(), 0, other.longest),
            )
            (nearest,) = smallest_gaps(rule, held, other.points, visited, total.value)
            terms = rule.term(nearest)
            for which in loop(0, count):
                total.value = rule.merge(total.value, lane(terms, which))
            pulse.count(count * other.longest // 2)
        totals.append(_take(rule, total))
    return rule.finish(*totals)


def long_pair(
    rule: Enumeration, a: Track, b: Track, scratch: Pointer, lanes: int, pulse: Pulse, crew: Crew
) -> None:
    """The threads claim runs of points, and the last to finish merges all their terms in order."""
    first = _describe(rule, a, a.length, scratch, 0)
    second = _describe(rule, b, b.length, scratch, first.points.end)
    own, others = ((side.length + lanes - 1) // lanes for side in (first, second))
    terms, record = crew.memory(np.float64), Variable(zero(np.float64))

    def visit(source: _Side, other: _Side, start: Value) -> Value:
        held = [source.points.run(start, lanes)]
        found = rule.term(*smallest_gaps(rule, held, other.points, other.length, record.value))
        for which in loop(0, lanes if rule.largest_only else 0):
            record.value = rule.merge(record.value, lane(found, which))
        return found

    if rule.largest_only:  # it is often at the far end, which would otherwise come last
        visit(first, second, first.length - 1)
        visit(second, first, second.length - 1)
    for run in crew.claim(own + others):
        for source, other, start in ((first, second, run), (second, first, run - own)):
            with when((start >= 0) & (start * lanes < source.length)):
                terms.put(run * lanes, visit(source, other, start * lanes))
                pulse.count(least(source.length - start * lanes, lanes) * other.length // 2)
        with when(crew.is_last_of(own + others)):
            totals = [Variable(zero(np.float64)) for _ in range(2)]
            for total, side, at in zip(totals, (first, second), (0, own * lanes), strict=True):
                for i in loop(0, side.length):
                    total.value = rule.merge(total.value, terms[at + i])
            crew.give(rule.finish(*(total.value for total in totals)))


def _describe(
    rule: Enumeration, track: Track, count: Value, scratch: Pointer, start: Number
) -> _Side:
    """Store the points, and repeat the last as far as a pass may read."""
    padded = count + (_POINTS_PER_PASS if scratch.lanes else MARGIN)
    points = Records(scratch, start, padded, rule.point_type, by_field=not scratch.lanes)
    rule.describe_all(track, points, padded)
    return _Side(points, track.length, count)


def _take(rule: Enumeration, total: Variable) -> Value:
    """One direction's total. The largest so far carries over, to cut the other direction short."""
    value = total.value
    if not rule.largest_only:
        total.value = zero(np.float64)
    return value
