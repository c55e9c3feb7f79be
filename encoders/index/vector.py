"""Nearest neighbours under a learned measure, through Faiss, with exact re-ranking."""

from collections.abc import Iterable
from copy import deepcopy
from typing import Any, NamedTuple, Self

import numpy as np

from encoders.base import LearnedMeasure
from encoders.catalog import VECTOR_INDEXES
from encoders.checks import non_negative
from encoders.index.chebyshev_lists import ChebyshevLists
from encoders.index.device_flat import DeviceFlat
from encoders.index.faiss_indexes import Flat, Hnsw, Ivf, faiss_threads, list_count
from encoders.index.segment import Segment
from encoders.index.stored import model_bytes, model_in
from encoders.region import on_sphere
from encoders.training.budget import CheckOnly
from measures.catalog import MEASURES
from measures.devices import kernel_device
from measures.errors import InputError, require_choice
from measures.globe import DEGREES
from measures.index.file import Arrays, FilePath, IndexFile, newer, understood
from measures.index.kept import KeptIndex, joined, trajectories_in
from measures.index.workers import Share, spans
from measures.maps import warn_if_mixed
from measures.monitor import UNWATCHED, Monitor
from measures.pairs import Pairs
from measures.parameters import positive_count
from measures.placement import cells, ran_on, worth_a_gpu
from measures.projections import in_degrees
from measures.system.memory import require_memory
from measures.system.threads import thread_count
from measures.trajectories import Floats, Ints, Trajectories, TrajectoriesLike

__all__ = ["VectorIndex"]

_CANDIDATES_AT_ONCE = 1 << 16  # gathered before re-ranking, so that they fill a GPU
_FEWEST_APPROXIMATED = 1024  # fewer added vectors are all compared


class _Options(NamedTuple):
    kind: str
    nlist: int
    nprobe: int
    ef_search: int | None
    rerank: int
    precision: str
    batch_size: int


class VectorIndex(KeptIndex):
    """The database's embeddings, searched under the model's own distance.

    `kind` is flat, ivf or hnsw. A small database gets fewer lists than `nlist`; the attribute of
    that name says how many. `ef_search` defaults to 64, or the number of candidates if more.
    With `rerank=N`, N candidates (at least k) are ordered by the model's exact target, computed
    in `precision`, and the distances returned are the target's values. If the model is on a
    GPU, so are a flat search and re-ranking when they are large enough. `measure` and
    `parameters` tell what the distances are: the target's if it re-ranks, or else the model's.
    """

    _sort = "vector"
    _segments: list[Segment]

    def __init__(
        self,
        model: LearnedMeasure,
        database: TrajectoriesLike,
        kind: str = "ivf",
        *,
        nlist: int = 100,
        nprobe: int = 10,
        ef_search: int | None = None,
        rerank: int = 0,
        precision: str = "float32",
        threads: int | None = None,
        gpu_threads: int | None = None,
        batch_size: int = 512,
        monitor: Monitor = UNWATCHED,
    ) -> None:
        require_choice("vector index", kind, VECTOR_INDEXES)
        nlist, nprobe = positive_count("nlist", nlist), positive_count("nprobe", nprobe)
        ef_search = None if ef_search is None else positive_count("ef_search", ef_search)
        rerank, batch_size = (
            non_negative("rerank", rerank),
            positive_count("batch_size", batch_size),
        )
        options = _Options(kind, nlist, nprobe, ef_search, rerank, precision, batch_size)
        given = Trajectories.of(database)
        database = model.on_own_map(given)
        if not len(database):
            raise InputError("The database is empty.", "Give at least one trajectory to index.")
        self._configure(model, options, threads, gpu_threads)
        self.projection, self.notes = database.projection, {}
        self._require_room(len(database))
        vectors = model.encode(database, batch_size=batch_size, monitor=monitor)
        self._segments = [
            self._segment(
                0, vectors, self._for_reranking(given, database) if rerank else None, monitor
            )
        ]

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
            saved = file.header.options
            options = _Options(*(saved[name] for name in _Options._fields))
            if options.kind not in VECTOR_INDEXES:
                raise newer(path)
            model = model_in(file, device)
            model.metric = saved["metric"]
            index._configure(model, options, threads, None)
            places, vectors = index._adopt(file), file.arrays["vectors"]
            if vectors.shape != (file.header.size, model.dim) or vectors.dtype != np.float32:
                raise ValueError("the vectors do not fit the model")
            index._require_room(len(vectors))
            xs = trajectories_in(file) if options.rerank else None
            if xs and on_sphere(index.parameters):
                xs.projection = DEGREES
            index._segments = [
                index._segment(
                    at.start, vectors[at], xs and xs[at], monitor, file.group(f"index/{number}/")
                )
                for number, at in enumerate(places)
            ]
        return index

    @property
    def trajectories(self) -> Trajectories | None:
        """All that it holds, by position. It keeps them only if it re-ranks."""
        self._require_intact()
        sets = [segment.xs for segment in self._segments if segment.xs]
        return joined(sets) if sets else None

    @property
    def nlist(self) -> int | None:
        return self._list_count(len(self._segments[0]))

    @property
    def nbytes(self) -> int:
        return sum(segment.index.nbytes for segment in self._segments)

    def add(
        self,
        trips: TrajectoriesLike,
        *,
        ids: Iterable[str | int] | None = None,
        monitor: Monitor = UNWATCHED,
    ) -> None:
        """Embed them and give them the next positions. If it fails, the index is as it was."""
        self._require_intact()
        given = Trajectories.of(trips)
        trips = self._on_own_map(self.model.on_own_map(given))
        all_ids = self._ids_after(len(trips), ids)
        if not len(trips):
            return
        kept = self._segments[: self._segments_kept(len(trips))]
        merged, xs = self._segments[len(kept) :], None
        self._require_room(len(trips) + sum(map(len, merged)))
        if self._options.rerank:
            exact = self._for_reranking(given, trips)
            self._segments[0].exact["cpu"].against(exact)  # so that an error numbers them as given
            xs = joined([*(s.xs for s in merged if s.xs), exact]) if merged else deepcopy(exact)
        added = self.model.encode(trips, batch_size=self._options.batch_size, monitor=monitor)
        vectors = np.concatenate([*(segment.index.vectors() for segment in merged), added])
        last = self._segment(sum(map(len, kept)), vectors, xs, monitor)
        self._segments, self.ids = [*kept, last], all_ids

    def search(
        self, queries: TrajectoriesLike, k: int = 50, monitor: Monitor = UNWATCHED
    ) -> tuple[Floats, Ints]:
        """(queries, k) distances and ids, closest first.

        Where ivf or hnsw finds fewer than k, it searches wider until it has them.
        """
        self._require_intact()
        size = len(self)
        if (k := positive_count("k", k)) > size:
            raise InputError(
                f"k is {k:,}, but the database holds {size:,} trajectories.",
                f"Use a k of at most {size:,}.",
            )
        given = Trajectories.of(queries)
        with monitor.phase("pre"):
            queries = self.model.on_own_map(given)
            exact = self._for_reranking(given, queries)
        warn_if_mixed(self.projection, queries.projection)
        wanted = min(max(k, self._options.rerank), size)
        require_memory(16 * len(queries) * k, "The neighbours", "Use fewer queries or a lower k.")
        vectors = self.model.encode(queries, batch_size=self._options.batch_size, monitor=monitor)
        with monitor.phase("cmp"), faiss_threads(self._threads):
            distances, ids = np.empty((len(queries), k)), np.empty((len(queries), k), np.int64)
            compared = 0
            step = max(thread_count(self._threads), _CANDIDATES_AT_ONCE // wanted)
            for rows in spans(len(queries), step):
                progress = Share(monitor, rows, len(queries), "searching")
                near, found, count = self._candidates(vectors[rows], wanted, progress)
                if self._options.rerank:
                    near, found = self._reranked(exact[rows], found, monitor)
                else:
                    near = np.sqrt(near.clip(0)) if self.model.metric == "l2" else near
                    near[found < 0] = np.inf
                distances[rows], ids[rows] = near[:, :k], found[:, :k]
                compared += count
        self.pruned = max(0.0, 1 - compared / (len(queries) * size)) if len(queries) else 0.0
        return distances, ids

    def _configure(
        self, model: LearnedMeasure, options: _Options, threads: int | None, gpu_threads: int | None
    ) -> None:
        self.model, self._options, self.kind = model, options, options.kind
        self._threads = None if threads is None else positive_count("threads", threads)
        self._gpu_threads = gpu_threads
        self.measure = _target_of(model) if options.rerank else model.name
        self.parameters = dict(model.target_params) if options.rerank else {}
        self.pruned = 0.0  # the share of the database that the last search did not compare

    def _for_reranking(self, given: Trajectories, on_map: Trajectories) -> Trajectories:
        return in_degrees(given) if on_sphere(self.parameters) else on_map

    def _require_room(self, count: int) -> None:
        what = f"An index of {count:,} embeddings"
        require_memory(3 * 4 * count * self.model.dim, what, "Use a smaller database or dim.")

    def _list_count(self, vectors: int) -> int | None:
        return list_count(vectors, self._options.nlist) if self.kind == "ivf" else None

    def _segment(
        self,
        first: int,
        vectors: Floats,
        xs: Trajectories | None,
        monitor: Monitor,
        stored: Arrays | None = None,
    ) -> Segment:
        options, metric = self._options, self.model.metric
        kind = "flat" if first and len(vectors) < _FEWEST_APPROXIMATED else self.kind
        nlist = self._list_count(len(vectors)) if kind == "ivf" else None
        index: Flat | ChebyshevLists
        on_device = None
        with monitor.phase("cmp"), faiss_threads(self._threads):
            if kind == "hnsw":
                index = Hnsw(vectors, metric, monitor, options.ef_search, stored)
            elif metric == "linf":
                index = ChebyshevLists(vectors, monitor, nlist or 1, options.nprobe, stored)
            elif nlist:
                index = Ivf(vectors, metric, monitor, nlist, options.nprobe, stored)
            else:
                index = Flat(vectors, metric, monitor)
            exact = self._exact_pairs(xs) if xs else {}
            if self.kind == "flat" and self.model.device.type != "cpu":
                on_device = DeviceFlat(vectors, metric, self.model.device)
                on_device.search(vectors[:1], 1)  # so that no query waits for its kernels
        return Segment(first, len(vectors), index, on_device, xs, exact)

    def _exact_pairs(self, xs: Trajectories) -> dict[str, Pairs]:
        device = "cpu" if MEASURES[self.measure].cpu_only else str(self.model.device)
        self._large_work_device = kernel_device(device)
        options: dict[str, Any] = dict(
            self.parameters,
            precision=self._options.precision,
            threads=self._threads,
            gpu_threads=self._gpu_threads,
        )
        return {
            device: Pairs(xs[:1], xs, self.measure, device=device, **options)
            for device in dict.fromkeys(["cpu", self._large_work_device])
        }

    def _contents(self) -> tuple[dict[str, Any], Arrays]:
        self._require_room(len(self))
        vectors = np.concatenate([segment.index.vectors() for segment in self._segments])
        arrays: Arrays = {"model": model_bytes(self.model), "vectors": vectors}
        if xs := self.trajectories:
            arrays |= {"points": xs.points, "offsets": xs.offsets}
        for number, segment in enumerate(self._segments):
            arrays |= {f"index/{number}/{name}": a for name, a in segment.index.arrays().items()}
        return self._options._asdict() | {"metric": self.model.metric}, arrays

    def _candidates(self, vectors: Floats, k: int, progress: Monitor) -> tuple[Floats, Ints, int]:
        parts = []
        for segment in self._segments:
            large = segment.on_device and worth_a_gpu(vectors.size * len(segment), self._threads)
            ran_on("search", self.model.device if large else "cpu")
            share = Share(progress, slice(segment.first, segment.first + len(segment)), len(self))
            parts.append(segment.search(vectors, min(k, len(segment)), bool(large), share))
        if len(parts) == 1:
            return parts[0]
        near, ids = (np.hstack([part[column] for part in parts]) for column in (0, 1))
        order = np.lexsort((ids, near))[:, :k]
        compared = sum(part[2] for part in parts)
        return np.take_along_axis(near, order, 1), np.take_along_axis(ids, order, 1), compared

    def _reranked(self, queries: Trajectories, ids: Ints, monitor: Monitor) -> tuple[Floats, Ints]:
        sign = -1.0 if MEASURES[self.measure].higher_is_closer else 1.0
        values = np.full(ids.shape, sign * np.inf)
        for segment in self._segments:
            own = (ids >= segment.first) & (ids < segment.first + len(segment))
            if not (segment.xs and own.any()):
                continue
            work = cells(self.measure, int(own.sum()), queries, segment.xs)
            device = self._large_work_device if worth_a_gpu(work, self._threads) else "cpu"
            ran_on("rerank", device)
            pairs, columns = segment.exact[device].against(queries), ids[own] - segment.first
            values[own] = pairs.at(own.nonzero()[0], columns, monitor=CheckOnly(monitor))
        order = np.lexsort((ids, sign * values))
        return np.take_along_axis(values, order, 1), np.take_along_axis(ids, order, 1)


def _target_of(model: LearnedMeasure) -> str:
    if (target := getattr(model, "target", None)) is None:  # it has none before `fit`, too
        raise InputError(
            f"This {model.name} model has no target to re-rank by.",
            "Leave out rerank, or fit it towards an exact measure.",
        )
    return target
