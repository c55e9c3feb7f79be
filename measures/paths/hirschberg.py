"""The cheapest path in linear memory (Hirschberg, CACM 18(6), 1975), cut in eight, not in two.

One sweep finds where the path leaves each of a few rows. The boxes between those nodes hold an
eighth of the cells, and are solved in the same way.
"""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from measures.compiling.jit import kernel
from measures.cpu.layout import STOP
from measures.monitor import Monitor
from measures.paths.costs import (
    EDR,
    FRECHET,
    Costs,
    Limits,
    band_of,
    border_of,
    costs_of,
    described,
    limits_of,
)
from measures.paths.sweep import FROM_BORDER, is_match, new_scratch, sweep
from measures.paths.watching import watched
from measures.trajectories import Floats, Ints

_CUTS = 8


def path_pairs(
    a: Floats, b: Floats, name: str, parameters: Mapping[str, Any], monitor: Monitor
) -> Ints:
    """The pairs along a dynamic programme's best path."""
    if len(a) < len(b):  # tall boxes have long diagonals, and short rows to keep
        return np.ascontiguousarray(path_pairs(b, a, name, parameters, monitor)[:, ::-1])
    n, m = len(a), len(b)
    costs = costs_of(name, parameters)._replace(band=band_of(n, m, parameters))
    a, b = described(a, costs, parameters), described(b, costs, parameters)
    limits, top = limits_of(a, m, costs, parameters), border_of(b, costs, parameters)
    exits = np.zeros(n + 1, np.int64)
    cells = float((limits.last - limits.first + 1).sum()) * _CUTS / (_CUTS - 1)
    watched(lambda pulse: _find_exits(costs, a, b, limits, top, exits, pulse), cells, monitor)
    # Where a path moves on in both, one diagonal step is never dearer than two straight ones.
    entries = np.maximum(exits[:-1], 0)
    advances = exits[1:] > entries
    if costs.kind <= FRECHET:
        firsts = entries + advances - 1
        counts = exits[1:] - firsts
        rows = np.repeat(np.arange(n), counts)
        return np.column_stack([rows, np.arange(len(rows)) + (exits[1:] - counts.cumsum())[rows]])
    rows = np.flatnonzero(advances & (exits[:-1] != FROM_BORDER))
    pairs = np.column_stack([rows, entries[rows]])
    return pairs[_matching(costs, a, b, pairs)] if costs.kind >= EDR else pairs


@kernel
def _find_exits(
    costs: Costs, a: Floats, b: Floats, limits: Limits, top: Floats, exits: Ints, pulse: Ints
) -> None:
    """The column of the path's last node in each row, or FROM_BORDER if it runs down column 0."""
    n, m = a.shape[1], b.shape[1]
    row, work, origins = np.empty((2, m + 1)), new_scratch(), np.empty((_CUTS, m + 1), np.int32)
    exits[n] = m
    boxes, whole = [(0, n)], True
    while boxes and not pulse[STOP]:
        start, end = boxes.pop()
        west, east = max(int(exits[start]), 0), int(exits[end])
        if east <= 0:  # no cell is left, only the border
            for i in range(start, end):
                exits[i] = FROM_BORDER
            continue
        for j in range(max(west - 1, 0), east + 1):
            row[0, j] = top[j] if whole and j <= limits.last[1] else math.inf
        row[0, west] = 0.0 if west else limits.border[start]
        step = (end - start + _CUTS - 1) // _CUTS
        cuts = (end - start + step - 1) // step
        for cut in range(cuts):
            for j in range(west, east + 1):
                row[1, j] = j
            box = start + cut * step, min(start + (cut + 1) * step, end), west, east
            sweep(costs, a, b, limits, box, row, work, pulse)
            for j in range(west, east + 1):
                origins[cut, j] = row[1, j]
        for cut in range(cuts - 1, -1, -1):
            upper, lower = start + cut * step, min(start + (cut + 1) * step, end)
            exits[upper] = origins[cut, exits[lower]] if exits[lower] > 0 else FROM_BORDER
            if lower - upper > 1:
                boxes.append((upper, lower))
        whole = False


@kernel
def _matching(costs: Costs, a: Floats, b: Floats, pairs: Ints) -> Any:
    found = np.empty(len(pairs), np.bool_)
    for k in range(len(pairs)):
        found[k] = is_match(costs, a, pairs[k, 0], b, pairs[k, 1])
    return found
