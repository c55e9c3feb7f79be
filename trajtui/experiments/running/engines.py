"""One way to call an exact or a learned measure with a run's settings."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any, TypeAlias

import measures
from measures.catalog import MEASURES
from measures.monitor import Monitor
from measures.placement import ran_on
from measures.trajectories import Floats, Trajectories
from trajtui.experiments.definitions.spec import RunSpec

if TYPE_CHECKING:
    from encoders.base import LearnedMeasure
    from encoders.index import VectorIndex

Index: TypeAlias = "measures.ExactIndex | VectorIndex"


class ExactEngine:
    """A batch is so many pairs in `paired`, and elsewhere so many rows of the result."""

    def __init__(self, spec: RunSpec, measure: str) -> None:
        self.higher_is_closer = MEASURES[measure].higher_is_closer
        self.mirrored = MEASURES[measure].mirrored
        self._spec = spec
        self._measure = measure

    def paired(self, xs: Trajectories, ys: Trajectories, monitor: Monitor) -> Floats:
        return measures.paired(xs, ys, self._measure, **self._options(1, monitor))

    def cdist(self, xs: Trajectories, ys: Trajectories, monitor: Monitor) -> Floats:
        return measures.cdist(xs, ys, self._measure, **self._options(len(ys), monitor))

    def pdist(self, xs: Trajectories, monitor: Monitor) -> Floats:
        return measures.pdist(xs, self._measure, **self._options(len(xs), monitor))

    def index(self, database: Trajectories, monitor: Monitor) -> Index:
        options = self._options(1, monitor)
        return measures.ExactIndex(database, self._measure, kind=self._spec.index, **options)

    def _options(self, pairs_per_item: int, monitor: Monitor) -> dict[str, Any]:
        ran_on("pre", "cpu")
        ran_on("distances", self._spec.device)
        batch = {"batch_size": self._spec.batch_size * max(1, pairs_per_item), "monitor": monitor}
        return self._spec.kernel_keywords(self._measure) | batch


class LearnedEngine:
    """A batch is so many pairs in `paired`, and elsewhere so many trajectories to embed."""

    higher_is_closer = False
    mirrored = True

    def __init__(self, spec: RunSpec, model: LearnedMeasure) -> None:
        self.model = model
        model.warns = False  # a run times only the model, and the commands say their doubts once
        self._spec = spec

    def encode(self, xs: Trajectories, monitor: Monitor) -> Floats:
        return self.model.encode(xs, batch_size=self._spec.batch_size, monitor=monitor)

    def paired(self, xs: Trajectories, ys: Trajectories, monitor: Monitor) -> Floats:
        return self.model.paired(xs, ys, batch_size=self._spec.batch_size, monitor=monitor)

    def cdist(self, xs: Trajectories, ys: Trajectories, monitor: Monitor) -> Floats:
        return self.model.cdist(xs, ys, batch_size=self._spec.batch_size, monitor=monitor)

    def pdist(self, xs: Trajectories, monitor: Monitor) -> Floats:
        return self.model.pdist(xs, batch_size=self._spec.batch_size, monitor=monitor)

    def index(self, database: Trajectories, monitor: Monitor) -> Index:
        from encoders.index import VectorIndex

        names = ("nlist", "nprobe", "rerank", "precision", "threads", "batch_size")
        options = {name: getattr(self._spec, name) for name in names}
        options |= {
            name: getattr(self._spec, name) or None for name in ("ef_search", "gpu_threads")
        }
        return VectorIndex(self.model, database, self._spec.index, monitor=monitor, **options)


Engine = ExactEngine | LearnedEngine
