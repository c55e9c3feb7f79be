"""One measure on the CPU's threads."""

import math
from collections.abc import Callable
from functools import cache, partial
from typing import Any

import numpy as np
from numba import types

from measures.backend import Backend
from measures.compiling.jit import compile_for
from measures.cpu.headers import read_headers, spans_in
from measures.cpu.kernels import kernels_for
from measures.cpu.layout import CACHE_LINE, DONE, LENGTH, RESULT, STOP, Kernels
from measures.cpu.plan import Plan, plan, spans_of
from measures.cpu.workers import crew_words, run_crews, run_matrix, run_one, run_pairs
from measures.progress import Progress
from measures.rules import LONG, measure_of
from measures.system.threads import run_briefly, run_watched
from measures.trajectories import Floats, Ints, Trajectories

_CELLS_PER_WAKING = 100_000  # so many are done in the time that it takes to wake a thread
_CELL_COSTS = {"edwp": 20, "frechet_continuous": 100}  # the others' cells cost much the same
_BRIEF_CELLS = 20_000_000  # a fraction of a second, at the usual cost
_ROWS_PER_UNIT = 64  # enough to forget the cost of interleaving the columns
_UNITS_PER_THREAD = 16  # enough for the threads to finish together
_POINTS_PER_HELPER = 1000  # each thread of a crew trails the one before by up to so many

Work = Callable[[Ints, Ints], None]  # of a shared queue and a thread's own pulse


class CpuBackend(Backend):
    def __init__(
        self, name: str, precision: str, settings: tuple[float, ...], threads: int
    ) -> None:
        self._kernels = kernels_for(name, precision)
        self._addresses, self._settings = tuple(self._kernels), np.array(settings)
        self._threads, self._cell_cost = threads, _CELL_COSTS.get(measure_of(name), 1)
        compile_loops()

    def load(self, trajectories: Trajectories, *, once: bool = False) -> Ints:
        """The table of spans. It points into `trajectories`, which the caller keeps alive."""
        return spans_of(trajectories.points, trajectories.offsets)

    def one(self, a: Floats, b: Floats, ordered: bool) -> float:
        if len(a) * len(b) * self._cell_cost > (
            _BRIEF_CELLS if self._threads == 1 else LONG * LONG
        ):
            return math.nan
        return run_one(
            self._addresses,
            self._settings,
            np.ascontiguousarray(a),
            np.ascontiguousarray(b),
            ordered,
        )

    def lists(self, xs: list[Any], ys: list[Any], timed: bool, progress: Progress) -> Floats | None:
        with progress.monitor.phase("pre"):
            a, b, each = spans_in(xs, 2 + timed), spans_in(ys, 2 + timed), np.arange(len(xs))
        if a is None or b is None:
            return None
        out = self.pairs(a, b, each, each, progress, unchecked=True)
        return None if math.isnan(out.sum()) else out

    def pairs(
        self, xs: Ints, ys: Ints, i: Ints, j: Ints, progress: Progress, unchecked: bool = False
    ) -> Floats:
        with progress.monitor.phase("pre"):
            planned, out = self._plan(xs, ys, i, j), np.empty(len(i))
        if planned.longest > LONG and self._kernels.long_pair:
            large = self._is_large(xs[i, LENGTH] * ys[j, LENGTH], planned.cells)
            if large.any() and unchecked:  # a crew checks no values
                return np.full(len(i), np.nan)
            if large.any():
                return self._in_crews(xs, ys, i, j, large, planned.cells, progress)
        work = self._pair_work(planned, unchecked, out)
        self._run(work, planned.cells, len(planned.starts) - 1, progress)
        return out

    def matrix(
        self, xs: Ints, ys: Ints | None, out: Floats, batch_size: int, progress: Progress
    ) -> bool:
        given, lanes = xs if ys is None else ys, self._kernels.lanes
        if min(len(given) // 4, batch_size) < lanes:  # too few columns to fill the lanes well
            return False
        with progress.monitor.phase("pre"):
            # The columns are blocked as they would be against a row that is short but typical.
            typical = np.full((1, 3), min(xs[:, LENGTH].mean(), given[:, LENGTH].min()), np.int64)
            each = np.arange(len(given))
            _, columns, order, starts, longest, _ = self._plan(typical, given, 0 * each, each)
            rows = columns if ys is None else xs
            longest = max(longest, rows[:, LENGTH].max())
            cells = int(rows[:, LENGTH].sum()) * int(columns[:, LENGTH].sum())
        if longest > LONG and self._is_large(rows[:, LENGTH].max() * given[:, LENGTH].max(), cells):
            return False
        to_keep_busy = len(out) // (lanes * self._threads * _UNITS_PER_THREAD) + 1
        depth = min(_ROWS_PER_UNIT, batch_size // lanes, to_keep_busy)
        blocks = rows, columns, order, starts, depth, ys is None
        work = partial(run_matrix, self._addresses, self._settings, longest, *blocks, out)
        units = (len(starts) - 1) * math.ceil(len(rows) / depth)
        self._run(work, cells // 2 if ys is None else cells, units, progress)
        return True

    def _is_large(self, cells: Any, total: int) -> Any:
        """Whether a pair is so much of the work that one thread would leave the others waiting."""
        share = total // (self._threads * _UNITS_PER_THREAD)
        return (self._threads > 1) & (cells > max(share, LONG * LONG))

    def _pair_work(self, planned: Plan, unchecked: bool, out: Floats) -> Work:
        blocks = planned.rows, planned.columns, planned.order, planned.starts, unchecked
        return partial(run_pairs, self._addresses, self._settings, planned.longest, *blocks, out)

    def _in_crews(
        self, xs: Ints, ys: Ints, i: Ints, j: Ints, large: Any, cells: int, progress: Progress
    ) -> Floats:
        """Threads start on a large pair each, and when nothing else is left, help each other."""
        a, b, out = xs[i[large]], ys[j[large]], np.empty(len(i))
        longer, rest = np.maximum(a[:, LENGTH], b[:, LENGTH]), np.empty(len(i) - len(a))
        areas = [np.zeros(crew_words(self._kernels.fields, length)) for length in longer]
        crews = np.column_stack([a, b, [area.ctypes.data for area in areas]])
        crews = crews[np.argsort(-a[:, LENGTH] * b[:, LENGTH])]
        join = partial(run_crews, self._addresses, self._settings, longer.max(), crews)
        others = self._pair_work(self._plan(xs, ys, i[~large], j[~large]), False, rest)
        unstarted = np.zeros(1, np.int64)

        def work(queue: Ints, pulse: Ints) -> None:
            join(unstarted, pulse)
            others(queue, pulse)
            join(np.zeros(1, np.int64), pulse)

        self._run(work, cells, len(rest) + int(longer.sum()) // _POINTS_PER_HELPER, progress)
        out[large], out[~large] = [area[RESULT] for area in areas], rest
        return out

    def _plan(self, xs: Ints, ys: Ints, i: Ints, j: Ints) -> Plan:
        return plan(xs, ys, i, j, self._kernels.lanes, self._kernels.block != 0)

    def _run(self, work: Work, cells: int, units: int, progress: Progress) -> None:
        threads = max(1, min(self._threads, units, _threads_worth(cells * self._cell_cost)))
        queue = np.zeros(1, np.int64)
        pulses = np.zeros((threads, 2 * CACHE_LINE // 8), np.int64)  # never two in one line
        workers = [partial(work, queue, pulse) for pulse in pulses]
        with progress.monitor.phase("cmp"):
            if cells * self._cell_cost <= _BRIEF_CELLS:
                run_briefly(workers)
            else:
                run_watched(
                    workers,
                    tick=lambda: progress.report(pulses[:, DONE].sum() / cells),
                    stop=lambda: pulses[:, STOP].fill(1),
                )


def _threads_worth(cells: int) -> int:
    """Threads are woken one by one, and the n-th saves only 1 / (n (n - 1)) of the work."""
    return (1 + math.isqrt(1 + 4 * cells // _CELLS_PER_WAKING)) // 2


@cache
def compile_loops() -> None:
    """Compile now for all inputs, so that nothing compiles later, inside a timed phase."""
    integer, flag = types.int64, types.boolean
    ints, spans, floats = integer[::1], integer[:, ::1], types.float64[::1]
    points, given_ints = types.float64[:, ::1].copy(readonly=True), ints.copy(readonly=True)
    measure = types.UniTuple(integer, len(Kernels._fields)), floats
    blocks, outputs = (integer, spans, spans, ints, ints), (floats, ints, ints)
    compile_for(spans_of, points, given_ints)
    compile_for(read_headers, integer, integer, integer, integer, spans)
    compile_for(plan, spans, spans, given_ints, given_ints, integer, flag)
    compile_for(run_one, *measure, points, points, flag)
    compile_for(run_crews, *measure, integer, spans, ints, ints)
    compile_for(run_pairs, *measure, *blocks, flag, *outputs)
    compile_for(run_matrix, *measure, *blocks, integer, flag, *outputs)
