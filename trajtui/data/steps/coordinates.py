"""Whether the numbers read are degrees or metres, and which is latitude. Doubt is an error."""

import numpy as np

from measures.errors import InputError
from measures.trajectories import Floats
from trajtui.data.errors import ColumnsError, DoubtError, quoted
from trajtui.data.readers.cells.degrees import DDMM, UNITS, in_degrees
from trajtui.data.readers.reading import Reading
from trajtui.data.steps.project import crs_of, is_lonlat, to_degrees
from trajtui.data.tracks import Mask, Tracks

_METRES = ("metres", "meters", "metre", "meter", "m")
_DEGREE_METRES = 111_000
_FASTEST = 1000  # m/s: more than a typical step of anything that is tracked on Earth
_LONGEST_STEP = 0.05  # degrees: about 5 km, where there are no times to judge by
_FASTEST_XY = 350  # m/s: an airliner, for coordinates that nothing calls degrees
_NEXT_TO = 10  # degrees of longitude
_EARLIEST_DATE = 1e8  # Unix seconds; smaller times count from a start
_FAR_FROM_DEGREES = 1e4
_FARTHEST_METRES = 4.1e7
_SAY_WHAT = (
    "Give --crs metres, or their system as in --crs EPSG:32629; for degrees --crs lonlat, or "
    "--crs lon360 if longitudes run to 360."
)


def settle_coordinates(tracks: Tracks, reading: Reading) -> bool:
    """Leave the points as longitude and latitude and return True, or as metres and return False."""
    crs = reading.options.crs or _declared(reading)
    if crs is None:
        return _detect(tracks, reading)
    if crs.lower() in _METRES:
        return False
    if crs.lower() == "latlon":
        for step in tracks.steps("cleaning"):
            tracks.points[step, :2] = tracks.points[step, 1::-1].copy()
    elif crs.lower() == "lon360":
        for step in tracks.steps("cleaning"):
            lon = tracks.points[step, 0]
            lon[(lon > 180) & (lon <= 360)] -= 360
    elif crs.lower() in UNITS:
        for step in tracks.steps("cleaning"):
            tracks.points[step, :2] = in_degrees(tracks.points[step, :2], crs.lower())
    elif crs.lower() == "lonlat":
        _wrap_longitudes(tracks)
    else:
        if crs_of(crs, "--crs").is_projected and _look_like_degrees(tracks):
            raise InputError(
                f"The coordinates look like degrees, not like {quoted(crs)}.",
                "--crs says what the file holds: give --crs lonlat. --project chooses the map.",
            )
        to_degrees(tracks, crs)
    return True


def are_degrees(lon: Floats, lat: Floats) -> Mask:
    return (np.abs(lon) <= 180) & (np.abs(lat) <= 90)


def _declared(reading: Reading) -> str | None:
    declared = {None if not crs or is_lonlat(crs) else crs for crs in reading.declared_crs}
    if declared == {None} and "" not in reading.declared_crs:
        reading.axes = {"degrees"}
    if len(declared) > 1:
        raise InputError(
            "The files are in several coordinate systems.", "Convert them to one, or give --crs."
        )
    return declared.pop()


def _detect(tracks: Tracks, reading: Reading) -> bool:
    axes = reading.axes
    if axes == {"metres"}:
        if _look_like_degrees(tracks):
            raise DoubtError(
                "The eastings and northings look like degrees.", _SAY_WHAT, crs="lonlat"
            )
        return False
    if "metres" in axes:
        raise _mixed()
    moves_like_degrees = _moves_like_degrees(tracks)
    may_be_metres = axes <= {"xy", "either"}
    has_columns = bool(reading.preview and "lon" in reading.preview.guess)
    is_planar = axes == {"xy"} and has_columns and _could_be_a_small_plane(tracks)
    if not may_be_metres or (moves_like_degrees and not is_planar):
        _wrap_longitudes(tracks)
    x, y, _ = tracks.points[tracks.sample_rows()].T
    real = np.isfinite(x) & np.isfinite(y) & ((x != 0) | (y != 0))
    x, y = x[real], y[real]
    if not len(x):
        return True
    fits, fits_swapped = are_degrees(x, y), are_degrees(y, x)
    typical = len(x) // 2
    example = f"({x[typical]:.10g}, {y[typical]:.10g})"
    moves_like_degrees = moves_like_degrees and not is_planar

    only_swapped = (fits_swapped & ~fits).sum()
    if (moves_like_degrees or not may_be_metres) and only_swapped > min(
        len(x) / 2, max(4, len(x) / 20)
    ):
        latitude = y[fits_swapped & ~fits][0]
        raise _which_order(
            reading, f"Latitude and longitude look swapped: a latitude is {latitude}."
        )
    if fits.mean() < 0.5:
        if not may_be_metres or np.median(np.maximum(abs(x), abs(y))) > _FARTHEST_METRES:
            raise DoubtError(
                f"Coordinates such as {example} are not degrees.",
                f"{_SAY_WHAT} For other units, --crs takes {', '.join(UNITS)}.",
                crs="metres" if "unordered" in axes else _likeliest_unit(x, y),
            )
        if fits_swapped.mean() < 0.5 and not (moves_like_degrees and abs(x).max() <= 360):
            if fits.mean() > 0.01 and np.hypot(x, y)[~fits].min() > _FAR_FROM_DEGREES:
                raise _mixed()
            reading.report.warn(f"Coordinates such as {example} were taken as metres.")
            return False
    if fits.mean() < 0.5 or (may_be_metres and not moves_like_degrees):
        raise DoubtError(
            f"Coordinates such as {example} could be degrees or metres.", _SAY_WHAT, crs="metres"
        )
    if "unordered" in axes and fits_swapped.mean() > 0.5:
        raise _which_order(reading, f"Nothing shows which of {example} is the latitude.")
    if "xy" in axes:
        reading.report.warn(
            f"x and y, such as {example}, were taken as longitude and latitude. "
            "If they are not, give --crs metres or --crs latlon."
        )
    elif moves_like_degrees is False and np.isfinite(tracks.points[:, 2][:1000]).any():
        reading.report.warn(
            f"As degrees, the points move at over {_FASTEST:,} m/s. Check the id and time "
            "columns (--columns), the times' unit (--time-format) and the coordinates (--crs)."
        )
    return True


def _wrap_longitudes(tracks: Tracks) -> None:
    """Longitudes past 180° come round. A stray one, far from its neighbours, stays impossible."""
    lon, lat = tracks.points[:, 0], tracks.points[:, 1]
    rows = np.flatnonzero((lon > 180) | (lon < -180))
    rows = rows[(np.abs(lon[rows]) <= 360) & (np.abs(lat[rows]) <= 90)]
    if not len(rows):
        return
    owners = tracks.owners(rows)
    starts = np.flatnonzero(np.r_[True, (np.diff(rows) > 1) | (np.diff(owners) != 0)])
    sizes = np.diff(starts, append=len(rows))
    first, last = rows[starts], rows[starts + sizes - 1]
    is_real = (lon[first] != lon[last]) | (2 * len(rows) > len(lon))  # AIS has 181 for "unknown"
    for end, beside in ((first, first - 1), (last, last + 1)):
        beside = beside.clip(0, len(lon) - 1)
        with np.errstate(invalid="ignore"):
            is_near = np.abs((lon[end] - lon[beside] + 180) % 360 - 180) < _NEXT_TO
        is_real |= is_near & (beside != end) & (lon[end] != 181)
    rows = rows[is_real.repeat(sizes)]
    lon[rows] -= np.copysign(360, lon[rows])


def _could_be_a_small_plane(tracks: Tracks) -> bool:
    """A pitch, a room or an image, filmed so often that its steps are as small as degrees'."""
    points = tracks.points[tracks.sample_rows()]
    places = points[np.isfinite(points[:, :2]).all(axis=1), :2]
    across, up, seconds = tracks.sample_steps()
    steps = np.hypot(across, up)
    if not len(places) or not (steps > 0).any():
        return False
    if np.abs(places).max() <= 1.5:  # scaled to the unit square, or in the Gulf of Guinea
        return True
    if (points[:, 2] > _EARLIEST_DATE).any() and (timed := (steps > 0) & (seconds > 0)).any():
        return bool(np.median(steps[timed] / seconds[timed]) * _DEGREE_METRES > _FASTEST_XY)
    is_coarse = np.allclose(places, places.round(3), rtol=0, atol=1e-9)
    spread = np.subtract(*np.percentile(places, (95, 5), axis=0)).min()
    return bool(is_coarse or (spread > 1 and np.median(steps[steps > 0]) > 0.002))


def _likeliest_unit(x: Floats, y: Floats) -> str:
    """Only a guess to offer: the numbers alone cannot tell these apart."""
    both = np.abs(np.r_[x, y])
    if not (both % 1).any():
        for unit in ("e6", "e7", "semicircles") if np.median(both) > 1e6 else ():
            if are_degrees(in_degrees(x, unit), in_degrees(y, unit)).mean() > 0.9:
                return unit
    elif are_degrees(in_degrees(x, DDMM), in_degrees(y, DDMM)).all() and np.median(both) > 360:
        return DDMM
    return "metres"


def _look_like_degrees(tracks: Tracks) -> bool:
    x, y, _ = tracks.points[tracks.sample_rows()].T
    return bool(_moves_like_degrees(tracks)) and 2 * are_degrees(x, y).sum() > len(x)


def _moves_like_degrees(tracks: Tracks) -> bool | None:
    """Whether the usual step is believable if the unit is 111 km. None if nothing moves."""
    across, up, seconds = tracks.sample_steps()
    steps = np.hypot(across, up)
    moved, timed = steps > 0, (steps > 0) & (seconds > 0)
    if not moved.any():
        return None
    if timed.any():
        return bool(np.median(steps[timed] / seconds[timed]) * _DEGREE_METRES < _FASTEST)
    return bool(np.median(steps[moved]) < _LONGEST_STEP)


def _which_order(reading: Reading, problem: str) -> InputError:
    guess = reading.preview.guess if reading.preview else {}
    if "lon" not in guess or "GeoJSON" in reading.report.layouts[0]:
        remedy = "Give --crs latlon if latitude comes first, else --crs lonlat."
        return DoubtError(problem, remedy, crs="latlon")
    lon, lat = guess["lon"], guess["lat"]
    remedy = f"Choose with --columns lon={lat},lat={lon} or --columns lon={lon},lat={lat}"
    likeliest = f"lon={lon},lat={lat}"
    if "swapped" in problem:
        likeliest = f"lon={lat},lat={lon}"
        remedy = f"Give --columns lon={lat},lat={lon}; or --crs lonlat to drop those points"
    return ColumnsError(problem, f"{remedy}.", reading.preview, likeliest)


def _mixed() -> InputError:
    return InputError(
        "Some coordinates are in metres and some in degrees.",
        "Open them separately, or give --crs metres if all are metres.",
    )
