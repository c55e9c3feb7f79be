"""Which map trajectories lie on. Metres on two maps cannot be compared."""

import sys
import warnings
import weakref
from collections.abc import Iterable
from typing import Any

_PACKAGES = ("measures", "encoders", "trajtui")
# A single trajectory is a plain array, so its map is noted under the array that it is a view of.
_MAP_OF_BASE: dict[int, str | None] = {}


class MapWarning(UserWarning):
    """Coordinates that do not mean what a computation takes them to mean."""


def warn(text: str) -> None:
    """Point at the user's line, so that a loop is warned once."""
    frame, level = sys._getframe(), 1
    while frame.f_back and frame.f_globals.get("__name__", "").partition(".")[0] in _PACKAGES:
        frame, level = frame.f_back, level + 1
    warnings.warn(text, MapWarning, stacklevel=level)


def differ(one: str | None, other: str | None) -> bool:
    """Whether both maps are known, and are not the same."""
    if one == other or not one or not other:
        return False
    return sorted(one.lower().split()) != sorted(other.lower().split())


def warn_if_mixed(*projections: str | None) -> None:
    known = [projection for projection in projections if projection]
    for other in known[1:]:
        if differ(known[0], other):
            return warn(
                f"These trajectories lie on two maps ({known[0]} and {other}), so the distances "
                "between them are wrong. Load the second with load_dataset(path, like=first)."
            )
    return None


def note(view: Any, projection: str) -> None:
    """Remember the map of a view, and of all views of the same array, while that array lives."""
    key = id(view.base)
    if key not in _MAP_OF_BASE:
        _MAP_OF_BASE[key] = projection
        weakref.finalize(view.base, _MAP_OF_BASE.pop, key, None)
    elif _MAP_OF_BASE[key] != projection:  # one array holds both, so a view could be on either
        _MAP_OF_BASE[key] = None


def maps_of(trajectories: Iterable[Any]) -> list[str | None]:
    """The distinct maps of single trajectories, with None for any whose map is not known."""
    if not _MAP_OF_BASE:
        return [None]
    return list({_MAP_OF_BASE.get(id(getattr(t, "base", None))): 0 for t in trajectories})
