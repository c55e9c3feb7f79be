"""Which pruner serves which measure."""

from collections.abc import Mapping
from typing import Any

from measures.index.geometric.bounds import BOUNDS
from measures.index.geometric.pruner import GeometricPruner
from measures.index.matching.pruner import SOURCES, MatchingPruner
from measures.index.pruning import Pruner, Setup
from measures.index.workers import Workers


def pruner_for(
    setup: Setup, workers: Workers, stored: Mapping[str, Any] | None = None
) -> Pruner | None:
    """None where only a scan will do."""
    if setup.kind == "scan":
        return None
    if setup.measure in SOURCES:
        return MatchingPruner(setup, workers, stored)
    if setup.measure in BOUNDS:
        return GeometricPruner(setup, workers, stored)
    return None
