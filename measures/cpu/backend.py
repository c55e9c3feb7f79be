"""One measure on the CPU's threads."""

from collections.abc import Callable
from functools import cache, partial

import numpy as np

from measures.cpu.kernels import kernels_for
from measures.cpu.layout import CACHE_LINE, DONE, LENGTH, STOP, Kernels
from measures.cpu.plan import plan
from measures.cpu.workers import run_matrix, run_pairs
from measures.progress import Progress
from measures.threads import run_briefly, run_watched
from measures.trajectories import Floats, Ints, Trajectories

_CELLS_PER_THREAD = 100_000  # fewer are done before another thread has woken
_BRIEF_CELLS = 20_000_000  # a fraction of a second, even for the slowest measure
_ROWS_PER_UNIT = 64


class CpuBackend:
    def __init__(
        self, name: str, precision: str, settings: tuple[float, ...], threads: int
    ) -> None:
        self._kernels = kernels_for(name, precision)
        self._measure = tuple(self._kernels), np.array(settings)
        self._threads = threads
        _compile_loops()

    def load(self, trajectories: Trajectories) -> Ints:
        """The table of spans. It points into `trajectories`, which the caller keeps alive."""
        points = trajectories.points
        spans = np.empty((len(trajectories), 3), np.int64)
        addresses = points.ctypes.data + trajectories.offsets[:-1] * (8 * points.shape[1])
        spans[:, 0], spans[:, 1], spans[:, 2] = addresses, trajectories.lengths, points.shape[1]
        return spans

    def pairs(self, xs: Ints, ys: Ints, i: Ints, j: Ints, progress: Progress) -> Floats:
        with progress.monitor.phase("pre"):
            a, b = xs.take(i, axis=0), ys.take(j, axis=0)
            n, m = a[:, LENGTH], b[:, LENGTH]
            out = np.empty(len(a))
            longest = max(n.max(), m.max())
            work = partial(run_pairs, *self._measure, longest, a, b, *self._plan(a, b), out)
        self._run(work, int(n @ m), progress)
        return out

    def has_lanes_for(self, columns: int, batch_size: int | None) -> bool:
        """Whether `matrix` would fill its lanes. If not, `pairs` does better."""
        return min(columns // 4, batch_size or columns) >= self._kernels.lanes

    def matrix(
        self, xs: Ints, ys: Ints | None, out: Floats, batch_size: int | None, progress: Progress
    ) -> None:
        """Fill a flat matrix; without `ys`, the condensed one of `xs`."""
        with progress.monitor.phase("pre"):
            given = xs if ys is None else ys
            typical = np.full_like(given, min(xs[:, LENGTH].mean(), given[:, LENGTH].min()))
            order, starts = self._plan(typical, given)
            columns = given.take(order, axis=0)
            rows = columns if ys is None else xs
            n, m = rows[:, LENGTH], columns[:, LENGTH]
            cells = int(n.sum()) * int(m.sum())
            depth = min(_ROWS_PER_UNIT, (batch_size or len(out) * 16) // self._kernels.lanes)
            blocks = rows, columns, order, starts, depth, ys is None
            work = partial(run_matrix, *self._measure, max(n.max(), m.max()), *blocks, out)
        self._run(work, cells // 2 if ys is None else cells, progress)

    def _plan(self, a: Ints, b: Ints) -> tuple[Ints, Ints]:
        if self._kernels.block:
            return plan(a, b, self._kernels.lanes)
        starts = np.arange(0, len(a) + self._kernels.lanes, self._kernels.lanes)
        return np.arange(len(a)), np.minimum(starts, len(a))

    def _run(self, work: Callable[[Ints, Ints], None], cells: int, progress: Progress) -> None:
        threads = min(self._threads, cells // _CELLS_PER_THREAD + 1)
        queue = np.zeros(1, np.int64)
        pulses = np.zeros((threads, 2 * CACHE_LINE // 8), np.int64)  # never two in one line
        workers = [partial(work, queue, pulse) for pulse in pulses]
        with progress.monitor.phase("cmp"):
            if cells <= _BRIEF_CELLS:
                run_briefly(workers)
            else:
                run_watched(
                    workers,
                    tick=lambda: progress.report(pulses[:, DONE].sum() / cells),
                    stop=lambda: pulses[:, STOP].fill(1),
                )


@cache
def _compile_loops() -> None:
    """Run each loop on nothing, so that none is compiled later, inside a timed phase."""
    spans, values, pulse = np.zeros((0, 3), np.int64), np.zeros(0), np.zeros(2, np.int64)
    measure, blocks = ((0,) * len(Kernels._fields), values, 0), plan(spans, spans, 1)
    run_pairs(*measure, spans, spans, *blocks, values, pulse[:1].copy(), pulse)
    run_matrix(*measure, spans, spans, *blocks, 1, False, values, pulse[:1].copy(), pulse)
