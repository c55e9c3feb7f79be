"""Exact k nearest neighbours: a filter names candidates, and the measure's kernel ranks them."""

from typing import Any

import numpy as np

from measures.api import cdist
from measures.catalog import get_measure
from measures.errors import InputError, require_choice
from measures.index.bounds import BOUNDS, Bounds
from measures.index.dft import Dft
from measures.index.dita import Dita
from measures.index.filters import Filter
from measures.index.frame import Frame
from measures.index.kinds import EXACT_INDEXES
from measures.index.nearest import Nearest
from measures.index.workers import Share, Workers, spans
from measures.monitor import UNWATCHED, Monitor
from measures.pairs import Pairs
from measures.parameters import positive_count
from measures.placement import ran_on
from measures.system.memory import require_memory
from measures.system.threads import thread_count
from measures.trajectories import Floats, Ints, Trajectories, TrajectoriesLike

_SUMS = frozenset({"dtw", "erp"})  # their rounding errors grow with the number of points
_BATCH = 1024
_SCANNED_AT_ONCE = 1 << 22  # pairs
_RANKED_AT_ONCE = 1 << 20  # neighbours


class ExactIndex:
    """Finds the neighbours that a full scan would, with the same distances, bit for bit.

    `kind` is `bounds`, `scan`, `dita` or `dft`; for a measure without a lower bound, `bounds`
    scans. `batch_size` is the number of queries answered together. The index refers to `xs`
    without copying a `Trajectories`. Further keywords are the measure's parameters.

    >>> roads = [[(0, 0), (9, 0)], [(0, 5), (9, 5)], [(0, 1), (9, 2)]]
    >>> ExactIndex(roads, "frechet").search([[(0, 1), (9, 1)]], k=2)
    (array([[1., 1.]]), array([[0, 2]]))
    """

    def __init__(
        self,
        xs: TrajectoriesLike,
        measure: str,
        *,
        kind: str = "bounds",
        precision: str = "float64",
        device: str = "cpu",
        threads: int | None = None,
        gpu_threads: int | None = None,
        batch_size: int | None = None,
        monitor: Monitor = UNWATCHED,
        **parameters: Any,
    ) -> None:
        self._measure = get_measure(measure)
        _require_kind(kind, measure)
        gap = self._measure.resolve(**parameters).get("gap")
        self._threads = thread_count(threads)
        self._batch_size = None if batch_size is None else positive_count("batch_size", batch_size)
        self._options: dict[str, Any] = dict(
            parameters, precision=precision, device=device, threads=threads, gpu_threads=gpu_threads
        )
        self._on_gpu = device != "cpu"
        self._sign = -1.0 if self._measure.higher_is_closer else 1.0
        self._filter: Filter | None = None
        self.pruned = 0.0  # the share of the database that the last search did not evaluate
        with monitor.phase("pre"):
            self._xs = xs = Trajectories.of(xs)
            if not len(xs):
                raise InputError("There is nothing to index.", "Give at least one trajectory.")
            self._pairs = Pairs(xs, xs, measure, **self._options)
            if kind != "scan" and measure in BOUNDS:
                self._build(kind, gap, Workers(self._threads, monitor))

    def __len__(self) -> int:
        return len(self._xs)

    @property
    def nbytes(self) -> int:
        """The size of the index, without the trajectories."""
        return self._filter.nbytes if self._filter else 0

    def search(
        self, queries: TrajectoriesLike, k: int = 50, monitor: Monitor = UNWATCHED
    ) -> tuple[Floats, Ints]:
        """Distances and positions in `xs`: k for each query, closest first, ties by position."""
        if (k := positive_count("k", k)) > len(self):
            problem = f"k is {k:,}, but the index holds {len(self):,} trajectories."
            raise InputError(problem, f"Give a k of at most {len(self):,}.")
        with monitor.phase("pre"):
            queries = Trajectories.of(queries)
            pairs = self._pairs.against(queries)
        count, evaluated = len(queries), 0
        require_memory(16 * count * k, f"{count * k:,} neighbours", "Lower k or ask in parts.")
        distances, ids = np.empty((count, k)), np.empty((count, k), np.int64)
        usual = self._filter.batch_size if self._filter else _BATCH
        for batch in spans(count, self._batch_size or max(1, min(usual, _RANKED_AT_ONCE // k))):
            progress = Share(monitor, batch, count, "searching")
            with monitor.phase("cmp"):
                nearest = Nearest(batch.stop - batch.start, k)
                if self._filter:
                    ran_on("search", "cpu")
                    workers = Workers(self._threads, monitor)
                    evaluated += self._refine(self._filter, queries, batch, pairs, nearest, workers)
                else:
                    evaluated += self._scan(queries[batch], nearest, progress)
                distances[batch], ids[batch] = nearest.ranked()
            progress.advance(1, 1)
        self.pruned = 1 - evaluated / (count * len(self)) if count else 0.0
        distances *= self._sign
        return distances, ids

    def _build(self, kind: str, gap: tuple[float, float] | None, workers: Workers) -> None:
        xs, name = self._xs, self._measure.name
        self._frame = frame = Frame.around(xs)
        self._longest = int(xs.lengths.max())
        self._gap_reach = 0.0 if gap is None else frame.reach(Trajectories.of([[gap]]))[0]
        placed_gap = None if gap is None else frame.place(np.array([gap]))[0]
        if kind == "bounds":
            self._filter = Bounds(xs, name, frame, placed_gap, workers, few_rounds=self._on_gpu)
        elif kind == "dita":
            self._filter = Dita(xs, frame, placed_gap, workers)
        else:
            self._filter = Dft(xs, frame, workers)

    def _refine(
        self,
        index: Filter,
        queries: Trajectories,
        batch: slice,
        pairs: Pairs,
        nearest: Nearest,
        workers: Workers,
    ) -> int:
        """Evaluate the pairs that the filter cannot rule out, and count them."""
        queries, evaluated = queries[batch], 0
        reach = self._frame.reach(queries) + self._gap_reach
        terms = queries.lengths + self._longest if self._measure.name in _SUMS else 1

        def limits() -> Floats:
            return self._frame.limits(nearest.kth, reach, terms)

        for rows, ids in index.rounds(queries, nearest.k, limits, workers):
            nearest.offer(rows, ids, pairs.at(rows + batch.start, ids, workers))
            evaluated += len(ids)
        return evaluated

    def _scan(self, queries: Trajectories, nearest: Nearest, progress: Monitor) -> int:
        options = dict(self._options)
        options["batch_size"] = _SCANNED_AT_ONCE if self._on_gpu else None
        for block in spans(len(self), max(1, _SCANNED_AT_ONCE // len(queries))):
            share = Share(progress, block, len(self))
            values = cdist(queries, self._xs[block], self._measure.name, monitor=share, **options)
            values *= self._sign
            nearest.offer_block(block.start, values)
        return len(queries) * len(self)


def _require_kind(kind: str, measure: str) -> None:
    require_choice("index", kind, EXACT_INDEXES)
    if (served := EXACT_INDEXES[kind]) and measure not in served:
        raise InputError(
            f"{kind} cannot index {measure}.",
            f"It serves {', '.join(sorted(served))}; bounds and scan serve every measure.",
        )
