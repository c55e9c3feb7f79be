"""Faiss's three indexes, filled a little at a time so that the work can be stopped."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import faiss
import numpy as np
from faiss.contrib.inspect_tools import get_invlist
from faiss.contrib.ivf_tools import add_preassigned

from encoders.index.stored import graph_arrays, restore_graph, stored_homes
from encoders.metrics import ORDERS, Metric
from encoders.simd import distances
from encoders.threads import usable_threads
from encoders.training.budget import CheckOnly
from measures.index.file import Arrays
from measures.monitor import Monitor
from measures.trajectories import Floats, Ints

_METRICS = {"l1": faiss.METRIC_L1, "l2": faiss.METRIC_L2, "linf": faiss.METRIC_Linf}
_WORK_AT_ONCE = 1 << 28  # coordinates compared between two checks, about a tenth of a second
_LEAST_PER_LIST = 39  # Faiss's own minimum for a sound k-means
_SAMPLED_PER_LIST = 128
_LLOYD_ROUNDS = 10
_HNSW_LINKS = 32
_WIDEST_WALK = 4  # times the usual
_HNSW_WORK = 4096  # about how many vectors one insertion is compared with


class Flat:
    """Compares a query with every vector."""

    _index: Any  # each subclass holds another kind

    def __init__(self, vectors: Floats, metric: Metric, monitor: Monitor) -> None:
        self._index = faiss.IndexFlat(vectors.shape[1], _METRICS[metric])
        self._add(vectors, 16, monitor)

    def vectors(self) -> Floats:
        return self._index.reconstruct_n(0, self._index.ntotal)

    def arrays(self) -> Arrays:
        """Given back as `stored`, they spare the work of building it."""
        return {}

    def sees_all(self, k: int, width: int) -> bool:
        """Whether a search that is `width` times as wide as usual compares every vector."""
        return True

    @property
    def nbytes(self) -> int:
        return self._index.ntotal * self._index.d * 4

    @property
    def work(self) -> int:
        """About how many vectors one query is compared with."""
        return self._index.ntotal

    def search(self, queries: Floats, k: int, width: int = 1) -> tuple[Floats, Ints, int]:
        """Distances (squared under L2), ids, and how many comparisons were made."""
        return *self._index.search(queries, k), len(queries) * self._index.ntotal

    def _add(self, vectors: Floats, work: int, monitor: Monitor) -> None:
        for rows in pieces(vectors, work):
            self._index.add(vectors[rows])
            monitor.advance(rows.stop, len(vectors), "indexing")


class Ivf(Flat):
    """Compares a query with the vectors in the `nprobe` nearest of `nlist` clusters."""

    def __init__(
        self,
        vectors: Floats,
        metric: Metric,
        monitor: Monitor,
        nlist: int,
        nprobe: int,
        stored: Arrays | None = None,
    ) -> None:
        centres = stored["centres"] if stored else k_means(vectors, nlist, metric, monitor)
        self.nlist, self._nprobe = len(centres), min(nprobe, len(centres))
        self._centres = faiss.IndexFlat(vectors.shape[1], _METRICS[metric])
        self._centres.add(centres)
        self._probing = threading.Lock()
        self._index = faiss.IndexIVFFlat(
            self._centres, vectors.shape[1], self.nlist, _METRICS[metric]
        )
        if stored:
            add_preassigned(self._index, vectors, stored_homes(stored, vectors))
        else:
            self._add(vectors, self.nlist + 16, monitor)
        self._sizes = np.array([self._index.get_list_size(i) for i in range(self.nlist)])

    def arrays(self) -> Arrays:
        homes = np.empty(self._index.ntotal, np.int64)
        for number in np.flatnonzero(self._sizes).tolist():
            homes[get_invlist(self._index.invlists, number)[0]] = number
        return {"centres": self._centres.reconstruct_n(0, self.nlist), "homes": homes}

    def sees_all(self, k: int, width: int) -> bool:
        return self._nprobe * width >= self.nlist

    @property
    def nbytes(self) -> int:
        return super().nbytes + self._index.ntotal * 8 + self.nlist * self._index.d * 4

    @property
    def work(self) -> int:
        return self.nlist + self._index.ntotal * self._nprobe // self.nlist

    def search(self, queries: Floats, k: int, width: int = 1) -> tuple[Floats, Ints, int]:
        with self._probing:  # Faiss takes the number of lists from the index
            self._index.nprobe = min(self._nprobe * width, self.nlist)
            gaps, lists = self._centres.search(queries, self._index.nprobe)
            near, ids = self._index.search_preassigned(queries, k, lists, gaps)
        return near, ids, int(self._sizes[lists].sum())


class Hnsw(Flat):
    """Walks a graph of neighbours, keeping `ef_search` candidates in view."""

    def __init__(
        self,
        vectors: Floats,
        metric: Metric,
        monitor: Monitor,
        ef_search: int | None,
        stored: Arrays | None = None,
    ) -> None:
        self._index = faiss.IndexHNSWFlat(vectors.shape[1], _HNSW_LINKS, _METRICS[metric])
        self._ef_search = ef_search
        if stored:
            self._index.storage.add(vectors)
            self._index.ntotal = len(vectors)
            restore_graph(self._index.hnsw, stored, len(vectors))
        else:
            self._add(vectors, _HNSW_WORK, monitor)

    def arrays(self) -> Arrays:
        return graph_arrays(self._index.hnsw)

    def sees_all(self, k: int, width: int) -> bool:
        """No walk reaches some vectors, such as those among many duplicates."""
        return width > _WIDEST_WALK or (width > 1 and k * width >= self._index.ntotal)

    @property
    def nbytes(self) -> int:
        return super().nbytes + self._index.hnsw.neighbors.size() * 4 + self._index.ntotal * 12

    @property
    def work(self) -> int:
        return max(_HNSW_WORK, _HNSW_LINKS * (self._ef_search or 0))

    def search(self, queries: Floats, k: int, width: int = 1) -> tuple[Floats, Ints, int]:
        if self.sees_all(k, width):
            return *self._index.storage.search(queries, k), len(queries) * self._index.ntotal
        usual = self._ef_search or max(k, 64)
        self._index.hnsw.efSearch = usual if width == 1 else max(usual, k) * width
        counters = faiss.cvar.hnsw_stats  # type: ignore[attr-defined]
        before = counters.ndis
        return *self._index.search(queries, k), counters.ndis - before


def pieces(vectors: Floats, work: int) -> Iterator[slice]:
    """Runs of rows that are soon done, when each is compared with `work` vectors."""
    step = max(faiss.omp_get_max_threads(), _WORK_AT_ONCE // (work * vectors.shape[1]))
    return (slice(i, min(i + step, len(vectors))) for i in range(0, len(vectors), step))


@contextmanager
def faiss_threads(count: int | None) -> Iterator[None]:
    before = faiss.omp_get_max_threads()
    faiss.omp_set_num_threads(usable_threads(count or before))
    try:
        yield
    finally:
        faiss.omp_set_num_threads(before)


def list_count(vectors: int, wanted: int) -> int:
    return max(1, min(wanted, vectors // _LEAST_PER_LIST))


def k_means(vectors: Floats, count: int, metric: Metric, monitor: Monitor) -> Floats:
    """Cluster centres. Faiss's own training cannot be stopped, and it prints."""
    size = min(len(vectors), count * _SAMPLED_PER_LIST)
    sample = vectors[np.random.default_rng(0).choice(len(vectors), size, replace=False)]
    centres = sample[:count].copy()
    for _ in range(_LLOYD_ROUNDS):
        nearest = nearest_centres(sample, centres, metric, CheckOnly(monitor))
        used, sizes = np.unique(nearest, return_counts=True)
        sums = np.add.reduceat(sample[nearest.argsort()], np.cumsum(sizes) - sizes)
        centres[used] = sums / sizes[:, None]
    return centres


def nearest_centres(vectors: Floats, centres: Floats, metric: Metric, monitor: Monitor) -> Ints:
    nearest, threads = np.empty(len(vectors), np.int64), faiss.omp_get_max_threads()
    for rows in pieces(vectors, len(centres)):
        nearest[rows] = distances(centres, vectors[rows], ORDERS[metric], threads).argmin(axis=0)
        monitor.advance(rows.stop, len(vectors), "indexing")
    return nearest
