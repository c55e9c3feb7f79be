"""Steps on the sphere, for making trips in longitude and latitude out of others."""

import numpy as np

from measures.globe import RADIUS
from measures.trajectories import Floats, Ints, Trajectories


def steps(origins: Floats, ends: Floats) -> Floats:
    """The great circle from each origin to its end, as metres east and north at the origin."""
    up, east, north = _axes(origins)
    end = _axes(ends)[0]
    across = np.column_stack([((end - up) * axis).sum(axis=1) for axis in (east, north)])
    sine = np.linalg.norm(across, axis=1, keepdims=True)
    angle = np.arctan2(sine, (end * up).sum(axis=1, keepdims=True))
    heading = np.divide(across, sine, out=np.tile([0.0, 1.0], (len(sine), 1)), where=sine > 0)
    return RADIUS * angle * heading


def stepped(origins: Floats, by: Floats) -> Floats:
    """The reverse of `steps`. A point that does not move keeps its very numbers."""
    up, east, north = _axes(origins)
    angle = np.linalg.norm(by, axis=1, keepdims=True) / RADIUS
    along = (east * by[:, :1] + north * by[:, 1:]) / RADIUS
    x, y, z = (up * np.cos(angle) + along * np.sinc(angle / np.pi)).T
    ends = np.degrees(np.column_stack([np.arctan2(y, x), np.arctan2(z, np.hypot(x, y))]))
    return np.where(angle > 0, ends, origins[:, :2])


def resampled(trips: Trajectories, lengths: Ints) -> Trajectories:
    """As `Trajectories.resampled`, along great circles."""
    numbered = trips.points.copy()
    numbered[:, 0] = np.arange(len(numbered))
    made = Trajectories(numbered, trips.offsets, check=False).resampled(lengths)
    share, rows = np.modf(made.points[:, 0])
    before = rows.astype(np.int64)
    low, high = trips.points[before], trips.points[before + (share > 0)]
    made.points[:, :2] = stepped(low, steps(low, high) * share[:, None])
    made.projection = trips.projection
    return made


def _axes(places: Floats) -> tuple[Floats, Floats, Floats]:
    lon, lat = np.radians(places[:, :2].T)
    cos, sin, ring, height = np.cos(lon), np.sin(lon), np.cos(lat), np.sin(lat)
    return (
        np.column_stack([ring * cos, ring * sin, height]),
        np.column_stack([-sin, cos, np.zeros_like(lon)]),
        np.column_stack([-height * cos, -height * sin, ring]),
    )
