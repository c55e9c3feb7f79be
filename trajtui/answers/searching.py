"""One way to open and to ask an index, exact or learned, here or on a worker."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, Any

from measures.monitor import Monitor
from measures.trajectories import Trajectories

if TYPE_CHECKING:
    from trajtui.experiments.running.engines import Index


def load_index(path: Path, exact: bool, device: str, threads: int, monitor: Monitor) -> Index:
    if exact:
        from measures import ExactIndex

        return ExactIndex.load(path, device=device, threads=threads, monitor=monitor)
    import encoders
    from encoders.index import VectorIndex

    encoders.set_threads(threads)
    index = VectorIndex.load(path, device=device, threads=threads, monitor=monitor)
    index.model.warns = False  # the command says its doubts once
    return index


def searched(
    index: Any, queries: Trajectories, k: int, radius: float | None, monitor: Monitor
) -> tuple[Any, Any]:
    """The values and positions of each query's k nearest, or of all within a radius."""
    if radius is None:
        return index.search(queries, k, monitor=monitor)
    return index.within(queries, radius, monitor=monitor)
