"""Exact trajectory similarity measures. Each name loads on first use, so the catalog is light."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from measures.api import cdist, distance, paired, pdist
    from measures.index import ExactIndex
    from measures.maps import MapWarning
    from measures.paths.alignment import align
    from measures.paths.stretches import locate
    from measures.plugins import register
    from measures.trajectories import Trajectories

__all__ = [
    "ExactIndex",
    "MapWarning",
    "Trajectories",
    "align",
    "cdist",
    "distance",
    "locate",
    "paired",
    "pdist",
    "register",
]
_HOMES = {
    "ExactIndex": "index",
    "MapWarning": "maps",
    "Trajectories": "trajectories",
    "align": "paths.alignment",
    "locate": "paths.stretches",
    "register": "plugins",
}


def __getattr__(name: str) -> Any:
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    globals()[name] = getattr(import_module(f"{__name__}.{_HOMES.get(name, 'api')}"), name)
    return globals()[name]


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
