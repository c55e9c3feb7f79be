"""The flat and IVF indexes under the Chebyshev distance, for which Faiss has no SIMD code."""

import math

import faiss
import numpy as np

from encoders.index.faiss_indexes import k_means, nearest_centres
from encoders.index.stored import stored_homes
from encoders.simd import distances
from measures.index.file import Arrays
from measures.index.nearest import Nearest
from measures.index.workers import spans
from measures.monitor import Monitor
from measures.system.threads import run_tasks
from measures.trajectories import Floats, Ints, offsets_of


class ChebyshevLists:
    """Answers as `faiss_indexes.Ivf` does. With one list it is a flat index."""

    def __init__(
        self,
        vectors: Floats,
        monitor: Monitor,
        nlist: int,
        nprobe: int,
        stored: Arrays | None = None,
    ) -> None:
        if stored:
            self._centres, homes = stored["centres"], stored_homes(stored, vectors)
        else:
            self._centres = k_means(vectors, nlist, "linf", monitor)
            homes = nearest_centres(vectors, self._centres, "linf", monitor)
        nlist = len(self._centres)
        self._nprobe = min(nprobe, nlist)
        self._ids = homes.argsort(kind="stable")
        self._vectors = vectors[self._ids]
        self._offsets = offsets_of(np.bincount(homes, minlength=nlist))
        self.nbytes = self._vectors.nbytes + self._ids.nbytes + self._centres.nbytes
        self.work = nlist + len(vectors) * self._nprobe // nlist

    def vectors(self) -> Floats:
        return self._vectors[self._ids.argsort()]

    def arrays(self) -> Arrays:
        homes = np.arange(len(self._centres)).repeat(np.diff(self._offsets))
        return {"centres": self._centres, "homes": homes[self._ids.argsort()]}

    def sees_all(self, k: int, width: int) -> bool:
        return self._nprobe * width >= len(self._centres)

    def search(self, queries: Floats, k: int, width: int = 1) -> tuple[Floats, Ints, int]:
        threads = faiss.omp_get_max_threads()
        shares = spans(len(queries), math.ceil(len(queries) / threads))
        found = run_tasks(lambda rows: self._search(queries[rows], k, width), shares, threads)
        near, ids, compared = zip(*found, strict=True)
        return np.concatenate(near), np.concatenate(ids), sum(compared)

    def _search(self, queries: Floats, k: int, width: int) -> tuple[Floats, Ints, int]:
        gaps = distances(queries, self._centres, math.inf)
        probed = gaps.argsort(kind="stable")[:, : self._nprobe * width]
        nearest, compared = Nearest(len(queries), k), 0
        for number in np.unique(probed):
            members = slice(self._offsets[number], self._offsets[number + 1])
            rows, ids = (probed == number).nonzero()[0], self._ids[members]
            block = distances(queries[rows], self._vectors[members], math.inf)
            nearest.offer(rows.repeat(len(ids)), np.tile(ids, len(rows)), block.ravel())
            compared += block.size
        near, found = nearest.ranked()
        return near, np.where(np.isinf(near), -1, found), compared
