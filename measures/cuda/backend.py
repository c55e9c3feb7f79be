"""One measure on a GPU. Points are uploaded once, unpadded; a launch sends only their places."""

import warnings
from collections.abc import Iterator
from functools import cache
from typing import Any, NamedTuple

import numpy as np
from numba import cuda

from measures.backend import Backend
from measures.cuda.runtime import empty, upload
from measures.cuda.schemes import scheme_for
from measures.cuda.steps import work_size
from measures.progress import Progress
from measures.rules import LONG, rules_of, working_precision
from measures.rules.base import Scan
from measures.trajectories import Floats, Ints, Trajectories

SHARED_BYTES = 48 * 1024  # what every GPU gives a block without being asked
MOST_BLOCKS = 4096
_MOST_SPILL_BYTES = 256 << 20
_CELLS_PER_LAUNCH = 2_000_000_000  # a launch cannot be stopped, so none should be long

warnings.filterwarnings("ignore", message=".*Grid size .* under-utilization")


class Uploaded(NamedTuple):
    points: Any
    spans: Ints  # start, length and width of each trajectory, on the host


class CudaBackend(Backend):
    def __init__(
        self, name: str, precision: str, settings: tuple[float, ...], threads: int, gpu: int
    ) -> None:
        self._name, self._precision, self._settings = name, precision, settings
        self._rule = rules_of(name).RULE
        self._threads, self._gpu = threads, gpu

    def load(self, trajectories: Trajectories) -> Uploaded:
        points, width = trajectories.points, trajectories.points.shape[1]
        widths = np.full(len(trajectories), width)
        spans = np.column_stack([trajectories.offsets[:-1] * width, trajectories.lengths, widths])
        with cuda.gpus[self._gpu]:
            on_device = upload(points if isinstance(self._rule, Scan) else points.ravel())
            cuda.synchronize()
        return Uploaded(on_device, spans)

    def pairs(self, xs: Uploaded, ys: Uploaded, i: Ints, j: Ints, progress: Progress) -> Floats:
        with progress.monitor.phase("pre"):
            spans = np.hstack([xs.spans[i], ys.spans[j]])
            launches = list(self._launches(spans[:, 1], spans[:, 4]))
        out, done = np.empty(len(spans)), 0
        with cuda.gpus[self._gpu]:
            for members, precision, size in launches:
                with progress.monitor.phase("pre"):
                    launch, values = self._prepare(spans[members], precision, size)
                    cuda.synchronize()
                with progress.monitor.phase("cmp"):
                    launch(xs.points, ys.points)
                    out[members] = values.copy_to_host()  # waits for the kernel
                done += len(members)
                progress.report(done / len(out))
        return out

    def _launches(self, n: Ints, m: Ints) -> Iterator[tuple[Ints, str, int]]:
        """Pairs that can go together, their precision, and the work memory each of them gets."""
        scan = isinstance(self._rule, Scan)
        sizes = np.zeros_like(n) if scan else work_size(self._rule, n, m)
        cells = n + m if scan else n * m
        for long in (False, True):
            precision = working_precision(self._name, self._precision, long=long)
            fits = sizes * np.dtype(precision).itemsize <= SHARED_BYTES
            for kind in (fits, ~fits):
                members = np.flatnonzero(kind & ((np.maximum(n, m) > LONG) == long))
                launch = np.cumsum(cells[members]) // _CELLS_PER_LAUNCH
                for part in np.split(members, np.flatnonzero(np.diff(launch)) + 1):
                    if len(part):
                        yield part, precision, int(sizes[part].max())

    def _prepare(self, spans: Ints, precision: str, size: int) -> tuple[Any, Any]:
        """A function of the two sets of points that starts the kernel, and where it will write."""
        work_bytes, blocks = size * np.dtype(precision).itemsize, min(len(spans), MOST_BLOCKS)
        shared_bytes = work_bytes if work_bytes <= SHARED_BYTES else 0
        if work_bytes > SHARED_BYTES:
            blocks = min(blocks, _MOST_SPILL_BYTES // work_bytes + 1)
        spill = empty((blocks, size) if work_bytes > SHARED_BYTES else (1, 1), precision)
        partials, values = empty((blocks, 2, self._threads), "f8"), empty((len(spans),), "f8")
        arguments = upload(spans), self._settings, spill, partials, values
        kernel = _kernel(self._name, precision, self._gpu, self._threads > 256)
        return lambda *points: kernel[blocks, self._threads, 0, shared_bytes](
            *points, *arguments
        ), values


@cache
def _kernel(name: str, precision: str, gpu: int, crowded: bool) -> Any:
    """Each GPU gets its own, since it is compiled for the one that first runs it."""
    scheme = scheme_for(rules_of(name).RULE, np.dtype(precision).type)
    # A block has 65,536 registers, so one of over 256 threads must ration them.
    return cuda.jit(scheme, **({"max_registers": 64} if crowded else {}))
