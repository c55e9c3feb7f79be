"""The study's par-scan: each thread sums a run of consecutive terms."""

from typing import Any

import numpy as np

from measures.cuda.team import Room, Team
from measures.rules.base import Scan
from measures.tracing import warp
from measures.tracing.arithmetic import least, zero
from measures.tracing.control import Variable, loop, when
from measures.tracing.functions import Matrix, call_numba
from measures.tracing.values import Number


def rooms(kind: Any, real: Any, n: Number, m: Number, threads: int) -> list[Room]:
    return [Room(threads, float, np.float64)]


def in_warp(rule: Scan, real: Any, settings: Any, team: Team) -> None:
    terms, total, (sums,) = rule.terms, rule.total, team.arrays

    def run_total(a: Any, b: Any, settings: Any, rank: int, size: int) -> float:
        count = terms(a, b, settings)
        first, last = count * rank // size, count * (rank + 1) // size
        return total(a, b, settings, first, last) if first < last else 0.0

    sides = (Matrix(track.numbers, track.length, track.width) for track in team.tracks)
    with when(team.busy):
        if rule.on_sphere and rule.total_on_sphere:
            count = team.tracks[1].length
            run = (count + team.size - 1) // team.size
            first, last = team.rank * run, least((team.rank + 1) * run, count)
            sums[team.rank] = rule.total_on_sphere(*team.tracks, first, last, 0, None)
        else:
            sums[team.rank] = call_numba(run_total, *sides, settings, team.rank, team.size)
    warp.barrier()
    with when(team.leads):
        value = Variable(zero(np.float64))
        for rank in loop(0, team.size):
            value.value += sums[rank]
        team.out[0] = value.value


in_block = in_warp
