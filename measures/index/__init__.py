"""Exact nearest-neighbour search. numba loads only when `ExactIndex` is asked for."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from measures.index.kinds import EXACT_INDEXES

if TYPE_CHECKING:
    from measures.index.exact import ExactIndex
    from measures.index.file import read_header

__all__ = ["EXACT_INDEXES", "ExactIndex", "read_header"]
_HOMES = {"ExactIndex": "exact", "read_header": "file"}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)
