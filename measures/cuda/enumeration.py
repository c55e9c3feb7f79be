"""Enumeration on a GPU: the points are dealt out, and each visits the whole of the other side."""

from typing import Any

import numpy as np

from measures.cuda.team import Room, Team
from measures.rules.base import Enumeration
from measures.rules.gaps import smallest_gaps
from measures.tracing import warp
from measures.tracing.arithmetic import least, zero
from measures.tracing.control import Variable, loop, when
from measures.tracing.values import Number


def width(kind: Any, real: Any) -> int:
    """The points that a thread carries along the other side in registers."""
    return 4


def rooms(kind: Any, real: Any, n: Number, m: Number, threads: int) -> list[Room]:
    """Both sides' points, then their terms."""
    points = [Room(length, kind.point_type, real) for length in (n, m)]
    return [*points, Room(n, float, np.float64), Room(m, float, np.float64)]


def in_warp(kind: Any, real: Any, settings: Any, team: Team) -> None:
    _enumerate(kind(settings, real, *team.tracks), team, width(kind, real))


def in_block(kind: Any, real: Any, settings: Any, team: Team) -> None:
    """The study's par-enum: one point at a time."""
    _enumerate(kind(settings, real, *team.tracks), team, 1)


def _enumerate(rule: Enumeration, team: Team, held: int) -> None:
    points, terms = team.describe(rule), team.arrays[2:]
    lengths = [track.length for track in team.tracks]
    record = Variable(zero(np.float64))
    warp.barrier()

    def visit(side: int, places: list[Number]) -> list[Number]:
        mine, other = [points[side][i] for i in places], 1 - side
        gaps = smallest_gaps(rule, mine, points[other], lengths[other], record.value)
        found = [rule.term(gap) for gap in gaps]
        for term in found if rule.largest_only else ():
            record.value = rule.merge(record.value, term)
        return found

    if rule.largest_only and held > 1:  # it is usually at an end, and cuts the other searches short
        with when(team.busy):
            for side in (0, 1):
                visit(side, [0, lengths[side] - 1])
    for side in (0, 1):
        for start in team.deal(lengths[side], held):
            places = [least(start + k, lengths[side] - 1) for k in range(held)]
            for i, term in zip(places, visit(side, places), strict=True):
                terms[side][i] = term
    warp.barrier()
    with when(team.leads):  # in order, so that the value does not depend on the team's size
        totals = [Variable(zero(np.float64)) for _ in lengths]
        for side, total in enumerate(totals):
            for i in loop(0, lengths[side]):
                total.value = rule.merge(total.value, terms[side][i])
        team.out[0] = rule.finish(*(total.value for total in totals))
