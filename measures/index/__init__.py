"""Exact nearest-neighbour search. numba loads only when `ExactIndex` is asked for."""

from typing import TYPE_CHECKING, Any

from measures.index.kinds import EXACT_INDEXES

if TYPE_CHECKING:
    from measures.index.exact import ExactIndex

__all__ = ["EXACT_INDEXES", "ExactIndex"]


def __getattr__(name: str) -> Any:
    if name != "ExactIndex":
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    from measures.index.exact import ExactIndex

    return ExactIndex
