"""Exact nearest-neighbour search. numba loads only when `ExactIndex` is asked for."""

from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from measures.index.exact import ExactIndex

__all__ = ["EXACT_INDEXES", "ExactIndex"]

# Each kind of index and the measures it serves; None is all of them.
EXACT_INDEXES: dict[str, frozenset[str] | None] = {
    "bounds": None,
    "scan": None,
    "dita": frozenset({"dtw", "erp"}),
    "dft": frozenset({"frechet", "hausdorff", "hausdorff_points"}),
}


def __getattr__(name: str) -> Any:
    if name != "ExactIndex":
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    from measures.index.exact import ExactIndex

    return ExactIndex
