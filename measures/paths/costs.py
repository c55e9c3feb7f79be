"""A measure's costs and points, in the one form that the kernels of this folder read.

Each dynamic programme is here a cheapest path over nodes (i, j), where i points of `a` and j of `b`
have been used. Row 0 and column 0 are its borders.
"""

import math
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from measures.globe import RADIUS
from measures.rules.geometry import TINY
from measures.trajectories import Floats, Ints

DTW, FRECHET, ERP, EDR, LCSS = range(5)
KINDS = {"dtw": DTW, "frechet": FRECHET, "erp": ERP}
KINDS |= {"edr": EDR, "stedr": EDR, "lcss": LCSS, "stlcss": LCSS}
X, Y, Z, TIME, SKIP = range(5)  # the rows of described points; SKIP is the cost of leaving one out


class Costs(NamedTuple):
    kind: int
    on_sphere: bool
    reach: float  # points match below this squared chord
    delta: float  # and below this many seconds
    band: tuple[int, int, int] = 0, 0, 0  # and if |i band[0] - j band[1]| <= band[2]


class Limits(NamedTuple):
    """For each row of nodes: its border's cost, and the first and last column in the window."""

    border: Floats
    first: Ints
    last: Ints


def costs_of(name: str, parameters: Mapping[str, Any]) -> Costs:
    on_sphere, eps = "ground" in parameters, parameters.get("eps", 0.0)
    if on_sphere:
        eps = 2 * RADIUS * math.sin(eps / (2 * RADIUS)) if eps <= math.pi * RADIUS else math.inf
    delta = max(parameters.get("delta", math.inf), TINY)
    return Costs(KINDS[name], on_sphere, max(eps * eps, TINY), delta)


def band_of(n: int, m: int, parameters: Mapping[str, Any]) -> tuple[int, int, int]:
    longer = max(n, m)
    return m - 1, n - 1, min(parameters.get("window", longer), longer) * (longer - 1)


def in_space(points: Floats, on_sphere: bool) -> Floats:
    """Rows of x, y and z in metres, between which straight lines rank as distances do."""
    if not on_sphere:
        return np.array([points[:, 0], points[:, 1], np.zeros(len(points))], order="C")
    lon, lat = np.radians(points[:, 0]), np.radians(points[:, 1])
    ring = np.cos(lat)
    return RADIUS * np.array([ring * np.cos(lon), ring * np.sin(lon), np.sin(lat)], order="C")


def described(points: Floats, costs: Costs, parameters: Mapping[str, Any]) -> Floats:
    rows = np.zeros((SKIP + 1, len(points)))
    rows[:TIME] = in_space(points, costs.on_sphere)
    if "delta" in parameters:
        rows[TIME] = points[:, 2]
    if costs.kind == ERP:
        gap = in_space(np.array([parameters["gap"]]), costs.on_sphere)
        rows[SKIP] = apart(rows, gap, costs.on_sphere)
    elif costs.kind == EDR:
        rows[SKIP] = 1
    return rows


def apart(a: Floats, b: Floats, on_sphere: bool) -> Floats:
    """The distances between described points."""
    chords = np.linalg.norm(a[:TIME] - b[:TIME], axis=0)
    return 2 * RADIUS * np.arcsin(np.minimum(chords / (2 * RADIUS), 1)) if on_sphere else chords


def border_of(points: Floats, costs: Costs, parameters: Mapping[str, Any]) -> Floats:
    """The cost of leaving out the first 0, 1, 2 ... described points."""
    border = np.concatenate(([0.0], np.cumsum(points[SKIP])))
    if costs.kind in (DTW, FRECHET):
        border[1:] = math.inf
    elif parameters.get("compat") == "traj-dist":
        border[1:] = border[-1] if costs.kind == ERP else 0
    return border


def limits_of(a: Floats, m: int, costs: Costs, parameters: Mapping[str, Any]) -> Limits:
    """For described points against `m` others."""
    n, (per_row, per_column, slack) = a.shape[1], costs.band
    first, last = np.ones(n + 1, np.int64), np.full(n + 1, m)
    if per_column:
        middle = np.arange(n) * per_row
        first[1:] = np.maximum(-((slack - middle) // per_column), 0) + 1
        last[1:] = np.minimum((middle + slack) // per_column + 1, m)
    if costs.kind == LCSS:  # its window only forbids matches, so the path may skirt the band
        first, last = np.maximum(first - 1, 1), np.append(last[1:], m)
    return Limits(border_of(a, costs, parameters), first, last)
