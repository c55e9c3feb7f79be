"""What `ground="sphere"` takes the Earth and its coordinates to be."""

from typing import Any

from measures.errors import InputError
from measures.maps import warn

RADIUS = 6_371_008.8  # metres: the Earth's mean
DEGREES = "EPSG:4326"  # the `projection` of longitude and latitude
_NAMES_OF_DEGREES = {DEGREES.lower(), "ogc:crs84", "+proj=longlat", "+proj=latlong"}
_MOST_LONGITUDE = 720  # leaves room for a track that was unwrapped across the antimeridian
REMEDY = 'With ground="sphere", give longitude and then latitude (-90 to 90), in degrees.'


def on_globe(longitude: Any, latitude: Any) -> Any:
    """For numbers or for arrays."""
    return (abs(longitude) <= _MOST_LONGITUDE) & (abs(latitude) <= 90)


def is_degrees(projection: str) -> bool:
    return not _NAMES_OF_DEGREES.isdisjoint(projection.lower().split())


def check_ground(projection: str | None, on_sphere: bool) -> None:
    """Refuse a map's metres on the sphere, and warn of degrees on the plane."""
    if not projection or is_degrees(projection) == on_sphere:
        return
    if on_sphere:
        raise InputError(
            f'These trajectories lie on a map ({projection}), but ground="sphere" takes degrees.',
            'Give their longitude and latitude, or use ground="plane".',
        )
    warn(
        "These trajectories are in degrees, so distances on the plane are not metres. "
        'Give ground="sphere", or project them.'
    )
