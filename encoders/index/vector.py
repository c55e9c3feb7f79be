"""Nearest neighbours under a learned measure, through Faiss, with exact re-ranking."""

from typing import Any

import numpy as np

from encoders.base import LearnedMeasure
from encoders.catalog import VECTOR_INDEXES
from encoders.checks import non_negative
from encoders.index.chebyshev_lists import ChebyshevLists
from encoders.index.device_flat import DeviceFlat
from encoders.index.faiss_indexes import Flat, Hnsw, Ivf, faiss_threads, list_count, pieces
from encoders.training.budget import CheckOnly
from measures.catalog import MEASURES
from measures.errors import InputError, require_choice
from measures.index.workers import Share, spans
from measures.maps import warn_if_mixed
from measures.monitor import UNWATCHED, Monitor
from measures.pairs import Pairs
from measures.parameters import positive_count
from measures.placement import cells, kernel_device, ran_on, worth_a_gpu
from measures.system.memory import require_memory
from measures.system.threads import thread_count
from measures.trajectories import Floats, Ints, Trajectories, TrajectoriesLike

__all__ = ["VectorIndex"]

_CANDIDATES_AT_ONCE = 1 << 16  # gathered before re-ranking, so that they fill a GPU


class VectorIndex:
    """The database's embeddings, searched under the model's own distance.

    `kind` is flat, ivf or hnsw. A small database gets fewer lists than `nlist`; the attribute of
    that name says how many. `ef_search` defaults to 64, or the number of candidates if more.
    With `rerank=N`, N candidates (at least k) are ordered by the model's exact target, computed
    in `precision`, and the distances returned are the target's values. If the model is on a
    GPU, so are a flat search and re-ranking when they are large enough.
    """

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
        self._rerank = non_negative("rerank", rerank)
        self._threads = None if threads is None else positive_count("threads", threads)
        self._model, self._batch_size = model, batch_size
        database = model.on_own_map(database)
        self._projection = database.projection
        if not len(database):
            raise InputError("The database is empty.", "Give at least one trajectory to index.")
        self._size = len(database)
        what = f"An index of {self._size:,} embeddings"
        require_memory(3 * 4 * self._size * model.dim, what, "Use a smaller database or dim.")
        self._target = _target_of(model) if self._rerank else ""
        vectors = model.encode(database, batch_size=batch_size, monitor=monitor)
        self.nlist = list_count(self._size, nlist) if kind == "ivf" else None
        self._index: Flat | ChebyshevLists
        self._on_device: DeviceFlat | None = None
        with monitor.phase("cmp"), faiss_threads(self._threads):
            if kind == "hnsw":
                self._index = Hnsw(vectors, model.metric, monitor, ef_search)
            elif model.metric == "linf":
                self._index = ChebyshevLists(vectors, monitor, self.nlist or 1, nprobe)
            elif self.nlist:
                self._index = Ivf(vectors, model.metric, monitor, self.nlist, nprobe)
            else:
                self._index = Flat(vectors, model.metric, monitor)
            if self._rerank:
                options: dict[str, Any] = dict(
                    model.target_params,
                    precision=precision,
                    threads=threads,
                    gpu_threads=gpu_threads,
                )
                self._database = database
                self._large_work_device = kernel_device(str(model.device))
                self._exact = {
                    device: Pairs(database[:1], database, self._target, device=device, **options)
                    for device in dict.fromkeys(["cpu", self._large_work_device])
                }
            if kind == "flat" and model.device.type != "cpu":
                self._on_device = DeviceFlat(vectors, model.metric, model.device)
                self._on_device.search(vectors[:1], 1)  # so that no query waits for its kernels
        self.nbytes = self._index.nbytes
        self.pruned = 0.0  # the share of the database that the last search did not compare

    def search(
        self, queries: TrajectoriesLike, k: int = 50, monitor: Monitor = UNWATCHED
    ) -> tuple[Floats, Ints]:
        """(queries, k) distances and ids, closest first.

        Where ivf or hnsw finds fewer than k, the rest are id -1, infinitely far.
        """
        if (k := positive_count("k", k)) > self._size:
            raise InputError(
                f"k is {k:,}, but the database holds {self._size:,} trajectories.",
                f"Use a k of at most {self._size:,}.",
            )
        queries = self._model.on_own_map(queries)
        warn_if_mixed(self._projection, queries.projection)
        wanted = min(max(k, self._rerank), self._size)
        require_memory(16 * len(queries) * k, "The neighbours", "Use fewer queries or a lower k.")
        vectors = self._model.encode(queries, batch_size=self._batch_size, monitor=monitor)
        with monitor.phase("cmp"), faiss_threads(self._threads):
            distances, ids = np.empty((len(queries), k)), np.empty((len(queries), k), np.int64)
            compared = 0
            step = max(thread_count(self._threads), _CANDIDATES_AT_ONCE // wanted)
            for rows in spans(len(queries), step):
                progress = Share(monitor, rows, len(queries), "searching")
                near, found, count = self._candidates(vectors[rows], wanted, progress)
                if self._rerank:
                    near, found = self._reranked(queries[rows], found, monitor)
                else:
                    near = np.sqrt(near.clip(0)) if self._model.metric == "l2" else near
                    near[found < 0] = np.inf
                distances[rows], ids[rows] = near[:, :k], found[:, :k]
                compared += count
        self.pruned = max(0.0, 1 - compared / (len(queries) * self._size)) if len(queries) else 0.0
        return distances, ids

    def _candidates(self, vectors: Floats, k: int, progress: Monitor) -> tuple[Floats, Ints, int]:
        if self._on_device and worth_a_gpu(vectors.size * self._size, self._threads):
            search, runs = self._on_device.search, self._on_device.pieces(len(vectors))
            ran_on("search", self._model.device)
        else:
            search, runs = self._index.search, list(pieces(vectors, self._index.work + 32 * k))
            ran_on("search", "cpu")
        parts = []
        for rows in runs:
            parts.append(search(vectors[rows], k))
            progress.advance(rows.stop, len(vectors))
        near, ids, counts = zip(*parts, strict=True)
        return np.concatenate(near), np.concatenate(ids), sum(counts)

    def _reranked(self, queries: Trajectories, ids: Ints, monitor: Monitor) -> tuple[Floats, Ints]:
        sign = -1.0 if MEASURES[self._target].higher_is_closer else 1.0
        values, found = np.full(ids.shape, sign * np.inf), ids >= 0
        work = cells(self._target, int(found.sum()), queries, self._database)
        device = self._large_work_device if worth_a_gpu(work, self._threads) else "cpu"
        ran_on("rerank", device)
        pairs = self._exact[device].against(queries)
        values[found] = pairs.at(found.nonzero()[0], ids[found], monitor=CheckOnly(monitor))
        order = np.lexsort((ids, sign * values))
        return np.take_along_axis(values, order, 1), np.take_along_axis(ids, order, 1)


def _target_of(model: LearnedMeasure) -> str:
    if (target := getattr(model, "target", None)) is None:  # it has none before `fit`, too
        raise InputError(
            f"This {model.name} model has no target to re-rank by.",
            "Leave out rerank, or fit it towards an exact measure.",
        )
    return target
