"""Exact trajectory similarity measures. numba loads when the first distance is asked for."""

from typing import TYPE_CHECKING, Any

from measures.api import cdist, distance, paired, pdist
from measures.trajectories import Trajectories

if TYPE_CHECKING:
    from measures.index import ExactIndex

__all__ = ["ExactIndex", "Trajectories", "cdist", "distance", "paired", "pdist"]


def __getattr__(name: str) -> Any:
    if name != "ExactIndex":
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    from measures.index import ExactIndex

    return ExactIndex
