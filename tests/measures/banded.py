"""The windowed measures from their definitions, over the whole table."""

import math
from functools import cache

import numpy as np

from measures.catalog import MEASURES
from measures.rules.plain import apart, projection

WINDOWED = [name for name, measure in MEASURES.items() if "window" in measure.options]
EPS, DELTA, GAP = 60.0, 400.0, (30.0, -20.0)


def parameters(name):
    chosen = {"eps": EPS, "delta": DELTA, "gap": GAP}
    return {key: value for key, value in chosen.items() if key in MEASURES[name].parameters}


def scattered(length, random):
    """Points in no order, so that the best path strays and the band's edge matters."""
    times = np.sort(random.integers(0, 1000, length))
    return np.column_stack([random.uniform(-100, 100, (length, 2)), times])


def banded(name, a, b, window, compat="textbook"):
    n, m = len(a), len(b)

    def allowed(i, j):
        return abs(i * (m - 1) - j * (n - 1)) <= window * max(n - 1, m - 1)

    if name == "edwp":
        return _edwp(a[:, :2], b[:, :2], allowed)
    far = np.linalg.norm(a[:, None, :2] - b[None, :, :2], axis=2)
    match = (far < EPS) & ((abs(a[:, None, 2] - b[None, :, 2]) < DELTA) | (name[:2] != "st"))
    far, match, kind = far.tolist(), match.tolist(), name.removeprefix("st")
    skips = [[apart(p, GAP) if kind == "erp" else 1 for p in side] for side in (a, b)]
    table = [[0.0 if kind == "lcss" else math.inf] * (m + 1) for _ in range(n + 1)]
    if kind in ("erp", "edr"):
        left, table[0][1:] = (
            np.cumsum(side) if compat == "textbook" else [sum(side) * (kind == "erp")] * len(side)
            for side in skips
        )
        for row, cost in zip(table[1:], left, strict=True):
            row[0] = cost
    table[0][0] = 0.0
    for i, j in np.ndindex(n, m):
        diagonal, up, left = table[i][j], table[i][j + 1], table[i + 1][j]
        if kind == "lcss":
            cost = max(diagonal + (match[i][j] and allowed(i, j)), up, left)
        elif not allowed(i, j):
            continue
        elif kind == "dtw":
            cost = far[i][j] + min(diagonal, up, left)
        elif kind == "frechet":
            cost = max(far[i][j], min(diagonal, up, left))
        else:
            step = far[i][j] if kind == "erp" else not match[i][j]
            cost = min(diagonal + step, up + skips[0][i], left + skips[1][j])
        table[i + 1][j + 1] = cost
    last = table[n][m]
    return {"edr": last / max(n, m), "lcss": 1 - last / min(n, m)}.get(kind, last)


def _edwp(a, b, allowed):
    if min(len(a), len(b)) == 1:
        a, b = (np.repeat(side, 2, axis=0) if len(side) == 1 else side for side in (a, b))
        return _edwp(a, b, lambda i, j: True)
    total = sum(np.linalg.norm(np.diff(side, axis=0), axis=1).sum() for side in (a, b)) or 1

    def match(p, p_end, q, q_end):
        return (apart(p, q) + apart(p_end, q_end)) * (apart(p, p_end) + apart(q, q_end)) / total

    def extend(settled, p, q, start, end, other_end):
        cut = projection(start, q, other_end) if (q != other_end).any() else start
        settled += match(p, start, q, cut)
        return settled + match(start, end, cut, other_end), settled, start, cut

    @cache
    def cell(i, j):
        """The cost up to points i and j, that before the last match, and where that began."""
        if i == 0 or j == 0 or not allowed(i, j):
            return (math.inf if i or j else 0.0), math.inf, a[0], b[0]
        before = cell(i - 1, j - 1)[0]
        both = before + match(a[i - 1], a[i], b[j - 1], b[j]), before, a[i - 1], b[j - 1]
        along_a = extend(*cell(i - 1, j)[1:], a[i - 1], a[i], b[j])
        _, settled, p, q = cell(i, j - 1)
        cost, settled, q, p = extend(settled, q, p, b[j - 1], b[j], a[i])
        return min(both, along_a, (cost, settled, p, q), key=lambda move: move[0])

    return [cell(i, j) for i, j in np.ndindex(len(a), len(b))][-1][0]
