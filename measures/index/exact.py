"""Exact k nearest neighbours: a filter names candidates, and the measure's kernel ranks them."""

from collections.abc import Callable, Iterator
from functools import partial
from numbers import Real
from typing import Any, TypeVar

import numpy as np

from measures.api import cdist
from measures.catalog import get_measure
from measures.errors import InputError, require_choice
from measures.index.kinds import EXACT_INDEXES
from measures.index.nearest import Nearest
from measures.index.pruners import pruner_for
from measures.index.pruning import Pruner, Setup
from measures.index.within import Within
from measures.index.workers import Share, Workers, spans
from measures.monitor import UNWATCHED, Monitor
from measures.pairs import Pairs
from measures.parameters import positive_count
from measures.placement import ran_on
from measures.system.memory import require_memory
from measures.system.threads import thread_count
from measures.trajectories import Floats, Ints, Trajectories, TrajectoriesLike

Found = TypeVar("Found", Nearest, Within)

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
        resolved = self._measure.resolve(**parameters)
        self._threads = thread_count(threads)
        self._batch_size = None if batch_size is None else positive_count("batch_size", batch_size)
        self._options: dict[str, Any] = dict(
            parameters, precision=precision, device=device, threads=threads, gpu_threads=gpu_threads
        )
        self._on_gpu = device != "cpu"
        self._sign = -1.0 if self._measure.higher_is_closer else 1.0
        self.pruned = 0.0  # the share of the database that the last search did not evaluate
        with monitor.phase("pre"):
            self._xs = xs = Trajectories.of(xs)
            if not len(xs):
                raise InputError("There is nothing to index.", "Give at least one trajectory.")
            self._pairs = Pairs(xs, xs, measure, **self._options)
            setup = Setup(xs, measure, resolved, kind, few_rounds=self._on_gpu)
            self._pruner = pruner_for(setup, Workers(self._threads, monitor))

    def __len__(self) -> int:
        return len(self._xs)

    @property
    def nbytes(self) -> int:
        """The size of the index, without the trajectories."""
        return self._pruner.nbytes if self._pruner else 0

    def search(
        self, queries: TrajectoriesLike, k: int = 50, monitor: Monitor = UNWATCHED
    ) -> tuple[Floats, Ints]:
        """Distances and positions in `xs`: k for each query, closest first, ties by position."""
        if (k := positive_count("k", k)) > len(self):
            problem = f"k is {k:,}, but the index holds {len(self):,} trajectories."
            raise InputError(problem, f"Give a k of at most {len(self):,}.")
        with monitor.phase("pre"):
            queries = Trajectories.of(queries)
        count = len(queries)
        require_memory(16 * count * k, f"{count * k:,} neighbours", "Lower k or ask in parts.")
        distances, ids = np.empty((count, k)), np.empty((count, k), np.int64)
        collector = partial(Nearest, k=k)
        for batch, nearest in self._collect(queries, collector, _RANKED_AT_ONCE // k, monitor):
            with monitor.phase("cmp"):
                distances[batch], ids[batch] = nearest.ranked()
        distances *= self._sign
        return distances, ids

    def within(
        self, queries: TrajectoriesLike, radius: float, monitor: Monitor = UNWATCHED
    ) -> tuple[list[Floats], list[Ints]]:
        """For each query, the distances and the positions of all at `radius` or closer.

        They come closest first, ties by position. Where higher is closer, as under cdds and sar,
        `radius` is the least value.
        """
        if isinstance(radius, bool) or not isinstance(radius, Real) or not float(radius) >= 0:
            raise InputError(f"The radius is {radius!r}.", "Give a number that is 0 or more.")
        with monitor.phase("pre"):
            queries = Trajectories.of(queries)
        distances: list[Floats] = []
        ids: list[Ints] = []
        collector = partial(Within, radius=self._sign * float(radius))
        for _, found in self._collect(queries, collector, _BATCH, monitor):
            with monitor.phase("cmp"):
                values, positions = found.ranked()
                distances += [self._sign * each for each in values]
                ids += positions
        return distances, ids

    def _collect(
        self, queries: Trajectories, collector: Callable[[int], Found], most: int, monitor: Monitor
    ) -> Iterator[tuple[slice, Found]]:
        """Batches of at most `most` queries, each with a collector that has met all it wants."""
        with monitor.phase("pre"):
            pairs = self._pairs.against(queries)
        count, evaluated = len(queries), 0
        usual = self._pruner.batch_size if self._pruner else _BATCH
        for batch in spans(count, self._batch_size or max(1, min(usual, most))):
            progress = Share(monitor, batch, count, "searching")
            with monitor.phase("cmp"):
                found = collector(batch.stop - batch.start)
                if self._pruner:
                    ran_on("search", "cpu")
                    workers = Workers(self._threads, monitor)
                    evaluated += self._refine(self._pruner, queries, batch, pairs, found, workers)
                else:
                    evaluated += self._scan(queries[batch], found, progress)
            yield batch, found
            progress.advance(1, 1)
        self.pruned = 1 - evaluated / (count * len(self)) if count else 0.0

    def _refine(
        self,
        pruner: Pruner,
        queries: Trajectories,
        batch: slice,
        pairs: Pairs,
        found: Nearest | Within,
        workers: Workers,
    ) -> int:
        """Evaluate the pairs that the pruner cannot rule out, and count them."""
        counts = []

        def evaluate(rows: Ints, ids: Ints) -> Floats:
            counts.append(len(ids))
            return self._sign * pairs.at(rows + batch.start, ids, workers)

        pruner.search(queries[batch], evaluate, found, workers)
        return sum(counts)

    def _scan(self, queries: Trajectories, found: Nearest | Within, progress: Monitor) -> int:
        options = dict(self._options)
        options["batch_size"] = _SCANNED_AT_ONCE if self._on_gpu else None
        for block in spans(len(self), max(1, _SCANNED_AT_ONCE // len(queries))):
            share = Share(progress, block, len(self))
            values = cdist(queries, self._xs[block], self._measure.name, monitor=share, **options)
            values *= self._sign
            found.offer_block(block.start, values)
        return len(queries) * len(self)


def _require_kind(kind: str, measure: str) -> None:
    require_choice("index", kind, EXACT_INDEXES)
    if (served := EXACT_INDEXES[kind]) and measure not in served:
        raise InputError(
            f"{kind} cannot index {measure}.",
            f"It serves {', '.join(sorted(served))}; bounds and scan serve every measure.",
        )
