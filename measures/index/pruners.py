"""Which pruner serves which measure."""

from collections.abc import Mapping
from typing import Any

from measures.index.geometric.bounds import BOUNDS
from measures.index.geometric.pruner import GeometricPruner
from measures.index.matching.pruner import SOURCES, MatchingPruner
from measures.index.orthographic import OrthographicPruner
from measures.index.pruning import Pruner, Setup
from measures.index.workers import Workers


def pruner_for(
    setup: Setup, workers: Workers, stored: Mapping[str, Any] | None = None
) -> Pruner | None:
    """None where only a scan will do."""
    if setup.kind == "scan" or not (setup.measure in SOURCES or setup.measure in BOUNDS):
        return None
    planar = MatchingPruner if setup.measure in SOURCES else GeometricPruner
    if "ground" in setup.parameters:
        return OrthographicPruner(planar, setup, workers, stored)
    return planar(setup, workers, stored)
