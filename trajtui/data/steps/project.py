"""From degrees to metres."""

from typing import NamedTuple

import numpy as np
import pyproj

from measures.errors import InputError
from measures.globe import DEGREES
from measures.projections import (
    is_local,
    local_distortion,
    local_map,
    to_exact_lonlat,
    to_metres,
)
from measures.system.threads import run_tasks
from measures.trajectories import Floats
from trajtui.data.distortion import TOLERATED
from trajtui.data.errors import quoted
from trajtui.data.stage_monitor import Doing
from trajtui.data.tracks import Tracks

_POLAR = 89  # degrees of latitude


def crs_of(text: str, flag: str) -> pyproj.CRS:
    try:
        crs = pyproj.CRS.from_user_input(text)
    except pyproj.exceptions.CRSError:
        crs = None
    if crs is None or not (crs.is_projected or crs.is_geographic):
        words = ", or metres, lonlat, latlon or lon360" if flag == "--crs" else ""
        raise InputError(
            f"{quoted(text)} is not a known coordinate system.",
            f"Give {flag} a code such as EPSG:32629{words}.",
        )
    return crs


def require_metric(text: str) -> None:
    crs = crs_of(text, "--project")
    if not crs.is_projected or crs.axis_info[0].unit_conversion_factor != 1:
        raise InputError(
            f"--project {quoted(text)} is not in metres.",
            "Give a projection such as EPSG:3857, or leave it out for true local metres.",
        )


def is_lonlat(text: str) -> bool:
    return crs_of(text, "--crs").equals(DEGREES, ignore_axis_order=True)


def to_degrees(tracks: Tracks, source: str) -> None:
    if not is_lonlat(source):
        _transform(tracks, source, DEGREES)


def local_projection(tracks: Tracks) -> str:
    lon, lat, _ = tracks.points[tracks.sample_rows()].T
    return local_map(lon, lat)


class Projected(NamedTuple):
    distortion: float  # the most, as a share
    is_whole: bool = True  # False if some points lie off the map, and so are no longer finite
    lonlat: Floats | None = None  # kept where the metres could not give them back


def project(tracks: Tracks, target: str) -> Projected:
    if is_local(target):
        return _project_locally(tracks, target)
    sample = tracks.points[tracks.sample_rows(), :2]
    lon, lat = sample[[*sample.argmin(axis=0), *sample.argmax(axis=0)]].T
    factors = pyproj.Proj(crs_of(target, "--project")).get_factors(lon, lat)
    scales = np.array([factors.tissot_semimajor, factors.tissot_semiminor])
    distortion = float(np.abs(scales[np.isfinite(scales)] - 1).max(initial=0))
    return Projected(distortion, _transform(tracks, DEGREES, target))


def _project_locally(tracks: Tracks, target: str) -> Projected:
    """Every point is judged. The way back loses digits near the map's rim and near a pole."""

    def convert(step: slice) -> tuple[float, Floats | None]:
        places = tracks.points[step, :2]
        xy = to_metres(places, target)
        distortion = local_distortion(np.sqrt(np.einsum("ij,ij->i", xy, xy).max()))
        is_lossy = distortion > TOLERATED or np.abs(places[:, 1]).max() > _POLAR
        kept = places.copy() if is_lossy else None
        places[:] = xy
        return distortion, kept

    steps = list(tracks.slices())
    parts = run_tasks(convert, steps, monitor=Doing("projecting", tracks.monitor))
    distortion = max(part[0] for part in parts)
    if all(kept is None for _, kept in parts):
        return Projected(distortion)
    lonlat = np.empty((len(tracks.points), 2))
    for step, (_, kept) in zip(steps, parts, strict=True):
        tracks.monitor.check()
        lonlat[step] = to_exact_lonlat(tracks.points[step], target) if kept is None else kept
    return Projected(distortion, lonlat=lonlat)


def _transform(tracks: Tracks, source: str, target: str) -> bool:
    try:
        transformer = pyproj.Transformer.from_crs(source, target, always_xy=True)
    except pyproj.exceptions.ProjError:
        raise InputError(
            "There is no way from the one coordinate system to the other.",
            "Check --crs and --project.",
        ) from None

    def convert(step: slice) -> bool:
        points = tracks.points[step]
        x, y = points[:, 0].copy(), points[:, 1].copy()
        # A single point goes in twice, since pyproj would take it for a scalar.
        x, y = (x, y) if len(x) > 1 else (x.repeat(2), y.repeat(2))
        transformer.transform(x, y, inplace=True)
        points[:, 0], points[:, 1] = x[: len(points)], y[: len(points)]
        return bool(np.isfinite(x).all() and np.isfinite(y).all())

    return all(run_tasks(convert, tracks.slices(), monitor=Doing("projecting", tracks.monitor)))
