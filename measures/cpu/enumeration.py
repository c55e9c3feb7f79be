"""Enumeration in SIMD: across pairs for many, across points for one."""

import math

import numpy as np

from measures.cpu.layout import MARGIN
from measures.cpu.pulse import Pulse
from measures.cpu.tiles import Tile
from measures.rules.base import Enumeration, Track
from measures.tracing.arithmetic import least, like, select, zero
from measures.tracing.control import Variable, loop
from measures.tracing.memory import Pointer, Records
from measures.tracing.simd import lane
from measures.tracing.values import Number, Value

_POINTS_PER_PASS = 4


def block(rule: Enumeration, a: Tile, b: Tile, scratch: Pointer) -> Value:
    """One pair in each lane. A pass carries several points along the other side in registers."""
    lanes = scratch.lanes
    points_a = _describe(rule, a, scratch, 0, a.longest + _POINTS_PER_PASS)
    points_b = _describe(rule, b, scratch, points_a.end, b.longest + _POINTS_PER_PASS)

    def one_way(source: Tile, points: Records, other: Tile, parts: Records) -> Value:
        total = Variable(zero(np.float64), lanes)
        for first in loop(0, source.longest, _POINTS_PER_PASS):
            held = [points[first + r] for r in range(_POINTS_PER_PASS)]
            for r, nearest in enumerate(_nearest(rule, held, parts, other.longest)):
                merged = rule.merge(total.value, rule.term(nearest))
                total.value = select(source.length > first + r, merged, total.value)
        return total.value

    return rule.finish(one_way(a, points_a, b, points_b), one_way(b, points_b, a, points_a))


def pair(
    rule: Enumeration, a: Track, b: Track, scratch: Pointer, lanes: int, pulse: Pulse
) -> Value:
    """One pair, with a point in each lane. Terms are merged in the same order as in `block`."""
    points_a = _describe(rule, a, scratch, 0, a.length + MARGIN, by_field=True)
    points_b = _describe(rule, b, scratch, points_a.end, b.length + MARGIN, by_field=True)

    def one_way(source: Track, points: Records, other: Track, parts: Records) -> Value:
        total = Variable(zero(np.float64))
        for first in loop(0, source.length, lanes):
            count = least(source.length - first, lanes)
            part_count = select(pulse.stopped(), 0, other.length)
            (nearest,) = _nearest(rule, [points.run(first, lanes)], parts, part_count)
            terms = rule.term(nearest)
            for which in loop(0, count):
                total.value = rule.merge(total.value, lane(terms, which))
            pulse.count(count * other.length // 2)
        return total.value

    return rule.finish(one_way(a, points_a, b, points_b), one_way(b, points_b, a, points_a))


def _describe(
    rule: Enumeration,
    track: Track,
    scratch: Pointer,
    start: Number,
    count: Value,
    by_field: bool = False,
) -> Records:
    points = Records(scratch, start, count, rule.point_type, by_field=by_field)
    for i in loop(0, count):
        points[i] = rule.point(track, i)
    return points


def _nearest(rule: Enumeration, points: list[Number], parts: Records, count: Value) -> list[Value]:
    """The smallest squared gap from each of the points to the first `count` parts."""
    smallest = [Variable(like(point.x, math.inf)) for point in points]
    for j in loop(0, count):
        part = parts[j]
        for point, so_far in zip(points, smallest, strict=True):
            so_far.value = least(so_far.value, rule.squared_gap(point, part))
    return [so_far.value for so_far in smallest]
