"""One measure on the CPU's threads."""

import math
from collections.abc import Callable
from functools import cache, partial

import numpy as np
from numba import types

from measures.cpu.kernels import kernels_for
from measures.cpu.layout import CACHE_LINE, DONE, LENGTH, STOP, Kernels
from measures.cpu.plan import Plan, plan, spans_of
from measures.cpu.workers import run_matrix, run_one, run_pairs
from measures.jit import compile_for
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
        return spans_of(trajectories.points, trajectories.offsets)

    def one(self, a: Floats, b: Floats, ordered: bool) -> float:
        if len(a) * len(b) > _BRIEF_CELLS:
            return math.nan
        return run_one(*self._measure, np.ascontiguousarray(a), np.ascontiguousarray(b), ordered)

    def pairs(self, xs: Ints, ys: Ints, i: Ints, j: Ints, progress: Progress) -> Floats:
        with progress.monitor.phase("pre"):
            *blocks, longest, cells = self._plan(xs, ys, i, j)
            out = np.empty(len(i))
        self._run(partial(run_pairs, *self._measure, longest, *blocks, out), cells, progress)
        return out

    def has_lanes_for(self, columns: int, batch_size: int | None) -> bool:
        return min(columns // 4, batch_size or columns) >= self._kernels.lanes

    def matrix(
        self, xs: Ints, ys: Ints | None, out: Floats, batch_size: int | None, progress: Progress
    ) -> None:
        """Fill a flat matrix; without `ys`, the condensed one of `xs`."""
        with progress.monitor.phase("pre"):
            given = xs if ys is None else ys
            # The columns are blocked as they would be against a row that is short but typical.
            typical = np.full((1, 3), min(xs[:, LENGTH].mean(), given[:, LENGTH].min()), np.int64)
            blocked = self._plan(
                typical, given, np.zeros(len(given), np.int64), np.arange(len(given))
            )
            rows = blocked.columns if ys is None else xs
            cells = int(rows[:, LENGTH].sum()) * int(given[:, LENGTH].sum())
            longest = max(blocked.longest, rows[:, LENGTH].max())
            depth = min(_ROWS_PER_UNIT, (batch_size or math.inf) / self._kernels.lanes)
            blocks = rows, blocked.columns, blocked.order, blocked.starts, int(depth), ys is None
        work = partial(run_matrix, *self._measure, longest, *blocks, out)
        self._run(work, cells // 2 if ys is None else cells, progress)

    def _plan(self, xs: Ints, ys: Ints, i: Ints, j: Ints) -> Plan:
        return plan(xs, ys, i, j, self._kernels.lanes, self._kernels.block != 0)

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
    """Compile now for all inputs, so that nothing compiles later, inside a timed phase."""
    integer, flag = types.int64, types.boolean
    ints, spans, floats = integer[::1], integer[:, ::1], types.float64[::1]
    points, given_ints = types.float64[:, ::1].copy(readonly=True), ints.copy(readonly=True)
    measure = types.UniTuple(integer, len(Kernels._fields)), floats
    blocks, outputs = (integer, spans, spans, ints, ints), (floats, ints, ints)
    compile_for(spans_of, points, given_ints)
    compile_for(plan, spans, spans, given_ints, given_ints, integer, flag)
    compile_for(run_one, *measure, points, points, flag)
    compile_for(run_pairs, *measure, *blocks, *outputs)
    compile_for(run_matrix, *measure, *blocks, integer, flag, *outputs)
