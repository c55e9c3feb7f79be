"""Trajectories as balls in space: one column for each, with rows X, Y, Z and RADIUS."""

import math
from typing import Any

import numpy as np

from measures.compiling.jit import inline, kernel
from measures.rules.sphere import spot
from measures.trajectories import Floats

X, Y, Z, RADIUS = range(4)
_ROUNDING = 1 + 1e-14  # so that a gap between large balls is never too wide


@kernel
def around_points(points: Floats, sphere: bool) -> Floats:
    """Each point as a ball of no size. On the sphere, distances between them are chords."""
    balls = np.zeros((4, len(points)))
    for i in range(len(points)):
        if sphere:
            balls[X, i], balls[Y, i], balls[Z, i] = spot(points[i, 0], points[i, 1])
        else:
            balls[X, i], balls[Y, i] = points[i, 0], points[i, 1]
    return balls


@kernel
def around_runs(points: Floats, run: int) -> Floats:
    """A ball that holds each `run` consecutive points, as `around_points` gives them."""
    count = points.shape[1]
    balls = np.empty((4, (count + run - 1) // run))
    for k in range(balls.shape[1]):
        first, last = k * run, min(k * run + run, count)
        x = y = z = squared = 0.0
        for i in range(first, last):
            x, y, z = x + points[X, i], y + points[Y, i], z + points[Z, i]
        x, y, z = x / (last - first), y / (last - first), z / (last - first)
        for i in range(first, last):
            dx, dy, dz = points[X, i] - x, points[Y, i] - y, points[Z, i] - z
            squared = max(squared, dx * dx + dy * dy + dz * dz)
        balls[X, k], balls[Y, k], balls[Z, k] = x, y, z
        balls[RADIUS, k] = math.sqrt(squared) * _ROUNDING
    return balls


@inline
def reach_from(points: Floats, x: float, y: float) -> float:
    """How far any of these points of the plane lies from (x, y), along either axis."""
    reach = 0.0
    for i in range(points.shape[1]):
        reach = max(reach, abs(points[X, i] - x), abs(points[Y, i] - y))
    return reach


@inline
def in_float32(points: Floats, x: float, y: float, unit: float) -> Any:
    """Points of the plane, measured from (x, y) in that unit."""
    balls = np.zeros(points.shape, np.float32)
    for i in range(points.shape[1]):
        balls[X, i], balls[Y, i] = (points[X, i] - x) / unit, (points[Y, i] - y) / unit
    return balls
