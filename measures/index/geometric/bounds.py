"""The `bounds` index: candidates in the order of their lower bounds, under a shrinking limit."""

from collections.abc import Callable, Iterator, Mapping
from functools import partial
from typing import Any

import numpy as np

from measures.index.geometric import chebyshev, hulls, lockstep, swept
from measures.index.geometric.filters import Candidates, Limits
from measures.index.geometric.frame import Frame
from measures.index.geometric.landmarks import choose_landmarks
from measures.index.geometric.shortlist import LOOK_AHEAD, Shortlist
from measures.index.geometric.tree import (
    BOTH_SIDES,
    CHEBYSHEV,
    ENDS,
    LARGER_SIDE,
    LOCKSTEP,
    build_tree,
    take_nearest,
    tree_of,
)
from measures.index.stored import stored_array
from measures.index.workers import Workers, parts, spans
from measures.system.memory import require_memory
from measures.trajectories import Floats, Ints, Trajectories

Describe = Callable[..., tuple[Floats, Floats]]

BOUNDS: dict[str, tuple[Describe, int]] = {
    "dtw": (hulls.dtw, LARGER_SIDE),
    "dtw_approx": (hulls.dtw, LARGER_SIDE),  # an approximation is never below the exact value
    "edwp": (swept.edwp, ENDS),
    "erp": (chebyshev.erp, CHEBYSHEV),
    "frechet": (chebyshev.frechet, CHEBYSHEV),
    "frechet_approx": (chebyshev.frechet, CHEBYSHEV),
    "frechet_continuous": (chebyshev.frechet_continuous, CHEBYSHEV),
    "hausdorff": (chebyshev.hausdorff, CHEBYSHEV),
    "hausdorff_points": (chebyshev.hausdorff_points, CHEBYSHEV),
    "owd": (hulls.mean_distance, BOTH_SIDES),
    "spd": (lockstep.spd, LOCKSTEP),
    "sspd": (hulls.mean_distance, BOTH_SIDES),
}
# The features by which the tree is split.
_KEYS = {
    CHEBYSHEV: slice(None),
    LARGER_SIDE: hulls.POSITIONS,
    BOTH_SIDES: hulls.POSITIONS,
    LOCKSTEP: lockstep.POSITIONS,
    ENDS: swept.POSITIONS,
}

_LANDMARKS = 12 * chebyshev.UNROLLED
_SAMPLED_POINTS = 8192
_BATCH, _QUERIES_PER_TASK = 1024, 8
_FRONTIER_ENTRIES = 1 << 27  # a batch's worst case, in which no bound rules anything out
_SMALLEST_ROUND, _LARGEST_ROUND = 16, 2048  # candidates for each query
_SMALLEST_GPU_ROUND, _LARGEST_GPU_ROUND = 1 << 14, 1 << 21  # candidates for all of them


class Bounds:
    def __init__(
        self,
        xs: Trajectories,
        measure: str,
        frame: Frame,
        gap: Floats | None,
        workers: Workers,
        few_rounds: bool = False,
        stored: Mapping[str, Any] | None = None,
    ) -> None:
        """`few_rounds` suits a GPU, where a launch costs more than some needless pairs."""
        self._frame, self._few_rounds = frame, few_rounds
        self.batch_size = min(_BATCH, _FRONTIER_ENTRIES // len(xs) + 1)
        self._describe, self._rule = BOUNDS[measure]
        self._xs = xs if self._rule == ENDS else None  # the others let a view of the globe go
        self._fitted: dict[str, Floats] = {}
        if self._rule == CHEBYSHEV and stored:
            self._fitted["landmarks"] = stored_array(stored, "landmarks", (2, _LANDMARKS)).copy()
        elif self._rule == CHEBYSHEV:
            sample = frame.place(xs.points[:: len(xs.points) // _SAMPLED_POINTS + 1])
            self._fitted["landmarks"] = choose_landmarks(sample, _LANDMARKS)
        self._describe = partial(self._describe, **self._fitted)
        if self._rule == ENDS:
            self._describe = partial(self._describe, grain=frame.grain / frame.radius)
        if gap is not None:
            self._describe = partial(self._describe, gap=gap)
        if stored:
            self._tree = tree_of(stored, len(xs), self._features(xs[:1], workers)[0].shape[1])
            return
        low, high = self._features(xs, workers)
        self._tree = build_tree(low, high, low[:, _KEYS[self._rule]], workers)

    @property
    def nbytes(self) -> int:
        return self._tree.nbytes

    def arrays(self) -> dict[str, Any]:
        return self._fitted | self._tree.arrays()

    def rounds(
        self, queries: Trajectories, k: int, limits: Limits, workers: Workers
    ) -> Iterator[Candidates]:
        """k candidates set the first limit; later rounds start small, while it still falls fast."""
        low, high = self._features(queries, workers)
        groups = spans(len(queries), _QUERIES_PER_TASK)
        walks = {g: self._tree.start(rows.stop - rows.start) for g, rows in enumerate(groups)}
        shortlists = [Shortlist(q, self._xs, self._frame) for q in queries] if self._xs else []

        def take(group: int) -> tuple[Ints, Ints, Ints]:
            rows = groups[group]
            probe = low[rows], high[rows], radii[rows]
            if not shortlists:
                return take_nearest(self._tree, self._rule, *probe, count, *walks[group])
            ids, *walk = take_nearest(self._tree, ENDS, *probe, LOOK_AHEAD * count, *walks[group])
            taken = zip(shortlists[rows], ids, radii[rows], strict=True)
            best = [own.exchange(new[new >= 0], limit, count) for own, new, limit in taken]
            return np.array(best), walk[0], walk[1]

        sizes = self._round_sizes(k, len(queries))
        while walks:
            count = next(sizes)
            radii = limits()
            steps = dict(zip(walks, workers.map(take, list(walks)), strict=True))
            found = np.full((len(queries), count), -1)
            for group, (ids, _, _) in steps.items():
                found[groups[group]] = ids
            walks = {
                group: step[1:]
                for group, step in steps.items()
                if len(step[1]) or any(shortlists[groups[group]])
            }
            yield np.nonzero(found >= 0)[0], found[found >= 0]

    def _round_sizes(self, k: int, queries: int) -> Iterator[int]:
        yield k
        size, growth, largest = max(k // 2, _SMALLEST_ROUND), 2, _LARGEST_ROUND
        if self._few_rounds:
            largest = max(largest, _LARGEST_GPU_ROUND // queries)
            size, growth = min(largest, max(4 * k, _SMALLEST_GPU_ROUND // queries)), 8
        while True:
            yield size
            size = min(growth * size, largest)

    def _features(self, xs: Trajectories, workers: Workers) -> tuple[Floats, Floats]:
        def describe(span: slice) -> tuple[Floats, Floats]:
            part = xs[span]
            return self._describe(self._frame.place(part.points), part.offsets)

        def fill(span: slice) -> None:
            low[span], high[span] = describe(span)

        first, *others = parts(xs)
        first_low, first_high = describe(first)
        shape = len(xs), first_low.shape[1]
        require_memory(16 * shape[0] * shape[1], "The index", "Use the scan index.")
        low = np.empty(shape, np.float32)
        high = low if first_high is first_low else np.empty(shape, np.float32)
        low[first], high[first] = first_low, first_high
        workers.map(fill, others)
        return low, high
