"""From degrees to metres."""

import numpy as np
import pyproj

from measures.errors import InputError
from measures.system.threads import run_tasks
from trajtui.data.dataset import Report
from trajtui.data.errors import quoted
from trajtui.data.stage_monitor import Doing
from trajtui.data.tracks import Tracks

_DEGREES = "EPSG:4326"
_LOCAL = "+proj=laea"
_TOLERATED_DISTORTION = 0.01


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
    return crs_of(text, "--crs").equals(_DEGREES, ignore_axis_order=True)


def to_degrees(tracks: Tracks, source: str) -> None:
    if not is_lonlat(source):
        _transform(tracks, source, _DEGREES)


def local_projection(tracks: Tracks) -> str:
    """Lambert azimuthal at the median: under 1% off for 1,800 km around, and finite worldwide."""
    lon, lat, _ = tracks.points[tracks.sample_rows()].T
    if np.ptp(lon % 360) < np.ptp(lon) - 1:  # the data lies across the 180th meridian
        lon = lon % 360
    centre = f"+lon_0={(np.median(lon) + 180) % 360 - 180:.6f} +lat_0={np.median(lat):.6f}"
    return f"{_LOCAL} {centre} +datum=WGS84 +units=m"


def project(tracks: Tracks, target: str, report: Report) -> bool:
    """False if some points lie off the map, and so are no longer finite."""
    sample = tracks.points[tracks.sample_rows(), :2]
    lon, lat = sample[[*sample.argmin(axis=0), *sample.argmax(axis=0)]].T
    factors = pyproj.Proj(crs_of(target, "--project")).get_factors(lon, lat)
    scales = np.array([factors.tissot_semimajor, factors.tissot_semiminor])
    distortion = np.abs(scales[np.isfinite(scales)] - 1).max(initial=0)
    if distortion > _TOLERATED_DISTORTION:
        remedy = "Narrow it with --bbox" if target.startswith(_LOCAL) else "Leave out --project"
        report.warn(
            f"Over the data's extent the projection distorts distances by up to {distortion:.1%}. "
            f"{remedy} for true metres."
        )
    return _transform(tracks, _DEGREES, target)


def _transform(tracks: Tracks, source: str, target: str) -> bool:
    try:
        if source == _DEGREES and target.startswith(_LOCAL) and "+datum=WGS84" in target:
            transformer: pyproj.Transformer = pyproj.Proj(target)  # the same, in fewer steps
        else:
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
