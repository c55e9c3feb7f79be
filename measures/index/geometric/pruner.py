"""Search under a geometric filter, with room left for the rounding of its bounds."""

from collections.abc import Mapping
from dataclasses import astuple
from typing import Any

import numpy as np

from measures.index.geometric.baselines.dft import Dft
from measures.index.geometric.baselines.dita import Dita
from measures.index.geometric.bounds import Bounds
from measures.index.geometric.filters import Filter
from measures.index.geometric.frame import Frame
from measures.index.pruning import Collector, Evaluate, Setup, Slack
from measures.index.stored import stored_array
from measures.index.workers import Workers
from measures.trajectories import Floats, Trajectories

# Their rounding errors grow with the number of points.
_SUMS = frozenset({"dtw", "dtw_approx", "erp", "spd"})


class GeometricPruner:
    def __init__(self, setup: Setup, workers: Workers, stored: Mapping[str, Any] | None) -> None:
        xs, gap = setup.xs, setup.parameters.get("gap")
        self._sums = setup.measure in _SUMS
        self._normalised = "normalise" in setup.parameters
        if stored:
            frame = Frame(*stored_array(stored, "frame", (3,), np.float64).tolist())
        else:
            frame = Frame.around(xs)
        self._frame = frame
        self._longest = int(xs.lengths.max())
        self._gap_reach = 0.0 if gap is None else frame.reach(Trajectories.of([[gap]]))[0]
        placed_gap = None if gap is None else frame.place(np.array([gap]))[0]
        self._filter: Filter
        if setup.kind == "bounds":
            self._filter = Bounds(
                xs, setup.measure, frame, placed_gap, workers, setup.few_rounds, stored
            )
        elif setup.kind == "dita":
            self._filter = Dita(xs, frame, placed_gap, workers)
        else:
            self._filter = Dft(xs, frame, workers)
        self.nbytes, self.batch_size = self._filter.nbytes, self._filter.batch_size

    def arrays(self) -> dict[str, Any]:
        if not isinstance(self._filter, Bounds):
            return {}
        return {"frame": np.array(astuple(self._frame)), **self._filter.arrays()}

    def search(
        self,
        queries: Trajectories,
        evaluate: Evaluate,
        found: Collector,
        workers: Workers,
        slack: Slack = 0.0,
    ) -> None:
        reach = self._frame.reach(queries) + self._gap_reach
        terms = queries.lengths + self._longest if self._sums else 1
        scale = terms if self._normalised else 1  # the bounds are on the sum

        def limits() -> Floats:
            return self._frame.limits(found.kth * scale + slack * terms, reach, terms)

        for rows, ids in self._filter.rounds(queries, found.k, limits, workers):
            found.offer(rows, ids, evaluate(rows, ids))
