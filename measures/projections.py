"""Between a map's metres and longitude and latitude, anywhere on Earth. It needs pyproj."""

import math
import re
from functools import lru_cache
from typing import Any

import numpy as np

from measures.errors import InputError
from measures.globe import DEGREES, RADIUS, is_degrees, on_globe
from measures.trajectories import Floats, Trajectories

_LOCAL = re.compile(r"\+proj=laea \+lon_0=\S+ \+lat_0=\S+ \+datum=WGS84 \+units=m")
_RIM_STEP = 0.005  # degrees; PROJ has no place for what is within 100 m of the centre's antipode
_INWARDS = 1 - np.logspace(-9, -1, 9)


def local_map(lon: Floats, lat: Floats) -> str:
    """Lambert azimuthal at the median: under 1% off for 1,800 km around, and finite worldwide."""
    if np.ptp(lon % 360) < np.ptp(lon) - 1:  # the data lies across the 180th meridian
        lon = lon % 360
    centre = f"+lon_0={(np.median(lon) + 180) % 360 - 180:.6f} +lat_0={np.median(lat):.6f}"
    return f"+proj=laea {centre} +datum=WGS84 +units=m"


def is_local(projection: str) -> bool:
    return bool(_LOCAL.fullmatch(projection))


def local_distortion(metres: float) -> float:
    """The most that a local map stretches a distance so far from its centre, as a share."""
    return 1 / math.sqrt(max(1 - (metres / (2 * RADIUS)) ** 2, 1e-12)) - 1


def to_metres(lonlat: Floats, projection: str) -> Floats:
    """Infinite where the map has no place for a point. A local map has one for every point."""
    xy = _convert(lonlat, projection, "FORWARD")
    if is_local(projection) and (lost := _lost(xy)).any():
        lon, lat = lonlat[lost, :2].T
        beside = np.column_stack([lon, lat - np.copysign(_RIM_STEP, lat)])
        xy[lost] = _convert(beside, projection, "FORWARD")
    return xy


def to_lonlat(xy: Floats, projection: str) -> Floats:
    """What lies beyond the rim of a local map is taken to be on it."""
    lonlat = _convert(xy, projection, "INVERSE")
    if is_local(projection) and (lost := _lost(lonlat)).any():
        rim = 2.01 * RADIUS / np.hypot(xy[:, :1], xy[:, 1:2]).clip(2.01 * RADIUS)
        for share in _INWARDS:
            lonlat[lost] = _convert(xy[lost, :2] * rim[lost] * share, projection, "INVERSE")
            lost = _lost(lonlat)
    return lonlat


def to_exact_lonlat(xy: Floats, projection: str) -> Floats:
    """PROJ's inverse is a series that may be a millimetre off. A round trip shows by how much."""
    lonlat = to_lonlat(xy, projection)
    with np.errstate(invalid="ignore"):
        error = _convert(_convert(lonlat, projection, "FORWARD"), projection, "INVERSE") - lonlat
        lonlat -= np.where(np.abs(error) < 1e-6, error, 0)
    return lonlat.clip((-180, -90), (180, 90))


def in_degrees(trips: Trajectories) -> Trajectories:
    """Those of no known map are taken to be in degrees already."""
    if not trips.projection or is_degrees(trips.projection):
        return with_places(trips, None, DEGREES)
    return with_places(trips, to_exact_lonlat(trips.points, trips.projection), DEGREES)


def on_map(trips: Trajectories, projection: str) -> Trajectories:
    """From longitude and latitude."""
    if not on_globe(*trips.points[:, :2].T).all():
        raise InputError(
            "These trajectories are not in longitude and latitude.",
            "Give degrees, longitude first, as a data set's `lonlat` has them.",
        )
    xy = to_metres(trips.points, projection)
    if _lost(xy).any():
        raise InputError(
            f"Some of these points lie off the map {projection}.", "Use another projection."
        )
    return with_places(trips, xy, projection)


def with_places(trips: Trajectories, places: Floats | None, projection: str | None) -> Trajectories:
    """The same trips and times on another map; with None, only the map's name changes."""
    points = trips.points if places is None else np.hstack([places, trips.points[:, 2:]])
    return Trajectories(points, trips.offsets, check=False, projection=projection)


def _lost(places: Floats) -> Any:
    return ~np.isfinite(places[:, 0] + places[:, 1])


def _convert(points: Floats, projection: str, direction: str) -> Floats:
    # A single point goes in twice, since pyproj would take it for a scalar.
    x, y = (points[:, axis].repeat(1 + (len(points) == 1)) for axis in (0, 1))
    _transformer(projection).transform(x, y, direction=direction, inplace=True)
    return np.column_stack([x, y])[: len(points)]


@lru_cache(16)
def _transformer(projection: str) -> Any:
    import pyproj

    if is_local(projection):
        return pyproj.Proj(projection)  # the same, in fewer steps
    return pyproj.Transformer.from_crs(DEGREES, projection, always_xy=True)
