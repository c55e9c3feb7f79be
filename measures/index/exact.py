"""Exact k nearest neighbours: a filter names candidates, and the measure's kernel ranks them."""

from collections.abc import Callable, Iterable, Iterator
from copy import deepcopy
from functools import partial
from numbers import Real
from typing import Any, Self

import numpy as np

from measures.api import cdist
from measures.catalog import MEASURES, get_measure
from measures.errors import InputError, require_choice
from measures.globe import DEGREES
from measures.index.file import Arrays, FilePath, IndexFile, newer, understood
from measures.index.kept import KeptIndex, joined, trajectories_in
from measures.index.kinds import EXACT_INDEXES
from measures.index.nearest import Nearest
from measures.index.pruners import pruner_for
from measures.index.pruning import Collector, Pruner, Setup
from measures.index.segment import REVISION, Segment, Shifted
from measures.index.within import Within
from measures.index.workers import Share, Workers, spans
from measures.monitor import UNWATCHED, Monitor
from measures.pairs import Pairs
from measures.parameters import positive_count
from measures.placement import ran_on
from measures.system.memory import require_memory
from measures.system.threads import thread_count
from measures.trajectories import Floats, Ints, Trajectories, TrajectoriesLike
from measures.user_code.registry import digests_of, require_same

_BATCH = 1024
_FEWEST_PRUNED = 64  # fewer added trajectories are scanned
_SCANNED_AT_ONCE = 1 << 22  # pairs
_RANKED_AT_ONCE = 1 << 20  # neighbours


class ExactIndex(KeptIndex):
    """Finds the neighbours that a full scan would, with the same distances, bit for bit.

    `kind` is `bounds`, `scan`, `dita` or `dft`; for a measure without a lower bound, `bounds`
    scans. `batch_size` is the number of queries answered together. The index refers to `xs`
    without copying a `Trajectories`. Further keywords are the measure's parameters.

    >>> roads = [[(0, 0), (9, 0)], [(0, 5), (9, 5)], [(0, 1), (9, 2)]]
    >>> ExactIndex(roads, "frechet").search([[(0, 1), (9, 1)]], k=2)
    (array([[1., 1.]]), array([[0, 2]]))
    """

    _sort = "exact"
    _segments: list[Segment]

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
        self._configure(measure, parameters, kind, precision, batch_size)
        self._run_on(device, threads, gpu_threads)
        self.notes = {}
        with monitor.phase("pre"):
            self._whole: Trajectories | None = Trajectories.of(xs)
            if not len(self._whole):
                raise InputError("There is nothing to index.", "Give at least one trajectory.")
            self.projection = self._whole.projection
            self._segments = [self._segment(0, self._whole, monitor)]

    @classmethod
    def load(
        cls,
        path: FilePath,
        *,
        device: str = "cpu",
        threads: int | None = None,
        monitor: Monitor = UNWATCHED,
    ) -> Self:
        """The index that `save` wrote. A damaged, foreign or newer file raises `InputError`."""
        file, index = IndexFile(path, cls._sort), cls.__new__(cls)
        with understood(path):
            measure, options = file.header.measure, file.header.options
            require_same(options.get("plugins", {}), path, "Build the index again")
            if measure not in MEASURES or options["kind"] not in EXACT_INDEXES:
                raise newer(path)
            settings = options["kind"], options["precision"], options["batch_size"]
            index._configure(measure, file.header.parameters, *settings)
            places, index._whole = index._adopt(file), trajectories_in(file)
            current = options["revision"] == REVISION
        index._run_on(device, threads, None)
        index._segments = []
        with monitor.phase("pre"):
            for number, place in enumerate(places):
                stored = file.group(f"pruner/{number}/") if current else None
                xs = index._whole[place]
                index._segments.append(index._segment(place.start, xs, monitor, stored or None))
        return index

    @property
    def trajectories(self) -> Trajectories:
        """All that it holds, by position."""
        self._require_intact()
        if self._whole is None:
            self._whole = joined([segment.xs for segment in self._segments])
        return self._whole

    @property
    def nbytes(self) -> int:
        """The size of the index, without the trajectories."""
        return sum(segment.pruner.nbytes for segment in self._segments if segment.pruner)

    def add(
        self,
        trips: TrajectoriesLike,
        *,
        ids: Iterable[str | int] | None = None,
        monitor: Monitor = UNWATCHED,
    ) -> None:
        """Give copies of them the next positions. If it fails, the index is as it was."""
        self._require_intact()
        with monitor.phase("pre"):
            trips = self._on_own_map(trips)
            all_ids = self._ids_after(len(trips), ids)
            if not len(trips):
                return
            self._segments[0].pairs.against(trips)  # so that an error numbers them as given
            kept = self._segments[: self._segments_kept(len(trips))]
            sets = [segment.xs for segment in self._segments[len(kept) :]]
            xs = joined([*sets, trips]) if sets else deepcopy(trips)
            last = self._segment(sum(map(len, kept)), xs, monitor)
        self._segments, self._whole, self.ids = [*kept, last], None, all_ids

    def search(
        self, queries: TrajectoriesLike, k: int = 50, monitor: Monitor = UNWATCHED
    ) -> tuple[Floats, Ints]:
        """Distances and positions in `xs`: k for each query, closest first, ties by position."""
        if (k := positive_count("k", k)) > len(self):
            problem = f"k is {k:,}, but the index holds {len(self):,} trajectories."
            raise InputError(problem, f"Give a k of at most {len(self):,}.")
        queries, prepared = self._prepare(queries, monitor)
        count = len(queries)
        require_memory(16 * count * k, f"{count * k:,} neighbours", "Lower k or ask in parts.")
        distances, ids = np.empty((count, k)), np.empty((count, k), np.int64)
        collector = partial(Nearest, k=k)
        most = _RANKED_AT_ONCE // k
        for batch, ranked in self._collect(queries, prepared, collector, most, monitor):
            distances[batch], ids[batch] = ranked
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
        queries, prepared = self._prepare(queries, monitor)
        distances: list[Floats] = []
        ids: list[Ints] = []
        collector = partial(Within, radius=self._sign * float(radius))
        for _, (values, positions) in self._collect(queries, prepared, collector, _BATCH, monitor):
            distances += [self._sign * each for each in values]
            ids += positions
        return distances, ids

    def _configure(
        self,
        measure: str,
        parameters: dict[str, Any],
        kind: str,
        precision: str,
        batch_size: int | None,
    ) -> None:
        record = get_measure(measure)
        _require_kind(kind, measure)
        self.measure, self.parameters = measure, record.resolve(**parameters)
        self.kind, self.precision = kind, precision
        self._batch_size = None if batch_size is None else positive_count("batch_size", batch_size)
        self._sign = -1.0 if record.higher_is_closer else 1.0
        self.pruned = 0.0  # the share of the database that the last search did not evaluate

    def _run_on(self, device: str, threads: int | None, gpu_threads: int | None) -> None:
        self._threads, self._on_gpu = thread_count(threads), device != "cpu"
        self._options: dict[str, Any] = dict(
            self.parameters,
            precision=self.precision,
            device=device,
            threads=threads,
            gpu_threads=gpu_threads,
        )

    def _segment(
        self, first: int, xs: Trajectories, monitor: Monitor, stored: Arrays | None = None
    ) -> Segment:
        pairs = Pairs(xs, xs, self.measure, **self._options)
        if first and len(xs) < _FEWEST_PRUNED:
            return Segment(first, xs, pairs, None)
        setup = Setup(xs, self.measure, self.parameters, self.kind, few_rounds=self._on_gpu)
        return Segment(first, xs, pairs, pruner_for(setup, Workers(self._threads, monitor), stored))

    def _contents(self) -> tuple[dict[str, Any], Arrays]:
        self._compile_search()
        xs = self._whole or joined([segment.xs for segment in self._segments])
        arrays: Arrays = {"points": xs.points, "offsets": xs.offsets}
        for number, segment in enumerate(self._segments):
            own = segment.pruner.arrays() if segment.pruner else {}
            arrays |= {f"pruner/{number}/{name}": array for name, array in own.items()}
        options = {"kind": self.kind, "precision": self.precision, "batch_size": self._batch_size}
        if plugins := digests_of(self.measure):
            return options | {"revision": REVISION, "plugins": plugins}, arrays
        return options | {"revision": REVISION}, arrays

    def _compile_search(self) -> None:
        """Search a miniature, so that whoever loads the file finds the kernels on disk."""
        few = Trajectories.of([trip[:4] for trip in self._segments[0].xs[:_FEWEST_PRUNED]])
        # This spares the user a second warning about degrees.
        few.projection = DEGREES if "ground" in self.parameters else "any"
        miniature = ExactIndex(
            few, self.measure, kind=self.kind, precision=self.precision, **self.parameters
        )
        miniature.add(few[:1])
        miniature.search(few[:1], 1)

    def _prepare(
        self, queries: TrajectoriesLike, monitor: Monitor
    ) -> tuple[Trajectories, list[tuple[Segment, Pairs]]]:
        self._require_intact()
        with monitor.phase("pre"):
            packed = Trajectories.of(queries)
            return packed, [(segment, segment.pairs.against(packed)) for segment in self._segments]

    def _collect(
        self,
        queries: Trajectories,
        prepared: list[tuple[Segment, Pairs]],
        collector: Callable[[int], Nearest | Within],
        most: int,
        monitor: Monitor,
    ) -> Iterator[tuple[slice, tuple[Any, Any]]]:
        """Batches of at most `most` queries, each with what its collector ranked."""
        count, evaluated = len(queries), 0
        usual = min((s.pruner.batch_size for s, _ in prepared if s.pruner), default=_BATCH)
        for batch in spans(count, self._batch_size or max(1, min(usual, most))):
            progress = Share(monitor, batch, count, "searching")
            with monitor.phase("cmp"):
                found = collector(batch.stop - batch.start)
                for segment, pairs in prepared:
                    if segment.pruner:
                        ran_on("search", "cpu")
                        own, workers = Shifted(found, segment), Workers(self._threads, monitor)
                        evaluated += self._refine(
                            segment.pruner, queries, batch, pairs, own, workers
                        )
                    else:
                        evaluated += self._scan(segment, queries[batch], found, progress)
                ranked = found.ranked()
            yield batch, ranked
            progress.advance(1, 1)
        self.pruned = 1 - evaluated / (count * len(self)) if count else 0.0

    def _refine(
        self,
        pruner: Pruner,
        queries: Trajectories,
        batch: slice,
        pairs: Pairs,
        found: Collector,
        workers: Workers,
    ) -> int:
        """Evaluate the pairs that the pruner cannot rule out, and count them."""
        counts = []

        def evaluate(rows: Ints, ids: Ints) -> Floats:
            counts.append(len(ids))
            return self._sign * pairs.at(rows + batch.start, ids, workers)

        pruner.search(queries[batch], evaluate, found, workers)
        return sum(counts)

    def _scan(
        self, segment: Segment, queries: Trajectories, found: Nearest | Within, progress: Monitor
    ) -> int:
        options = dict(self._options)
        options["batch_size"] = _SCANNED_AT_ONCE if self._on_gpu else None
        for block in spans(len(segment), max(1, _SCANNED_AT_ONCE // len(queries))):
            place = slice(segment.first + block.start, segment.first + block.stop)
            share = Share(progress, place, len(self))
            values = cdist(queries, segment.xs[block], self.measure, monitor=share, **options)
            values *= self._sign
            found.offer_block(place.start, values)
        return len(queries) * len(segment)


def _require_kind(kind: str, measure: str) -> None:
    require_choice("index", kind, EXACT_INDEXES)
    if (served := EXACT_INDEXES[kind]) and measure not in served:
        raise InputError(
            f"{kind} cannot index {measure}.",
            f"It serves {', '.join(sorted(served))}; bounds and scan serve every measure.",
        )
