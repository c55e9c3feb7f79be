"""Whether the numbers read are degrees or metres, and which is latitude. Doubt is an error."""

import numpy as np

from measures.errors import InputError
from measures.trajectories import Floats
from trajtui.data.errors import ColumnsError, quoted
from trajtui.data.readers.reading import Reading
from trajtui.data.steps.project import crs_of, is_lonlat, to_degrees
from trajtui.data.tracks import Mask, Tracks

_METRES = ("metres", "meters", "metre", "meter", "m")
_DEGREE_METRES = 111_000
_FASTEST = 1000  # m/s: more than a typical step of anything that is tracked on Earth
_LONGEST_STEP = 0.05  # degrees: about 5 km, where there are no times to judge by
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
    elif crs.lower() != "lonlat":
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
            raise InputError("The eastings and northings look like degrees.", _SAY_WHAT)
        return False
    if "metres" in axes:
        raise _mixed()
    x, y, _ = tracks.points[tracks.sample_rows()].T
    real = np.isfinite(x) & np.isfinite(y) & ((x != 0) | (y != 0))
    x, y = x[real], y[real]
    if not len(x):
        return True
    fits, fits_swapped = are_degrees(x, y), are_degrees(y, x)
    typical = len(x) // 2
    example = f"({x[typical]:.10g}, {y[typical]:.10g})"
    moves_like_degrees = _moves_like_degrees(tracks)
    may_be_metres = axes <= {"xy", "either"}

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
            raise InputError(f"Coordinates such as {example} are not degrees.", _SAY_WHAT)
        if fits_swapped.mean() < 0.5 and not (moves_like_degrees and abs(x).max() <= 360):
            if fits.mean() > 0.01 and np.hypot(x, y)[~fits].min() > _FAR_FROM_DEGREES:
                raise _mixed()
            reading.report.warn(f"Coordinates such as {example} were taken as metres.")
            return False
    if fits.mean() < 0.5 or (may_be_metres and not moves_like_degrees):
        raise InputError(f"Coordinates such as {example} could be degrees or metres.", _SAY_WHAT)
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
        return InputError(problem, "Give --crs latlon if latitude comes first, else --crs lonlat.")
    lon, lat = guess["lon"], guess["lat"]
    remedy = f"Choose with --columns lon={lat},lat={lon} or --columns lon={lon},lat={lat}"
    if "swapped" in problem:
        remedy = f"Give --columns lon={lat},lat={lon}; or --crs lonlat to drop those points"
    return ColumnsError(problem, f"{remedy}.", reading.preview)


def _mixed() -> InputError:
    return InputError(
        "Some coordinates are in metres and some in degrees.",
        "Open them separately, or give --crs metres if all are metres.",
    )
