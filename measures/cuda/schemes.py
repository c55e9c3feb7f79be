"""The three schemes. One block takes a pair at a time, and its threads share that pair's work.

All take the same arguments: both sets of points; a row of `spans` for each pair, with the start,
length and width of either side; the settings; each block's row of `spill`, for work that does not
fit in shared memory; a slot in `partials` for each block, direction and thread; and `out`.
"""

import math
from collections.abc import Callable
from typing import Any

import numba
import numpy as np
from numba import cuda
from numba.cuda.extending import intrinsic

from measures.cuda.runtime import simulated
from measures.cuda.steps import AlignmentSteps, EnumerationSteps
from measures.rules.base import Alignment, Scan
from measures.tracing.functions import traced

Kernel = Callable[..., None]


def scheme_for(rule: Any, real: Any) -> Kernel:
    """The measure's kernel, as a Python function for `cuda.jit`."""
    if isinstance(rule, Scan):
        return _par_scan(rule)
    return _par_dp(rule, real) if issubclass(rule, Alignment) else _par_enum(rule, real)


def _par_scan(rule: Scan) -> Kernel:
    terms, total = rule.terms, rule.total

    def par_scan(
        xs: Any, ys: Any, spans: Any, settings: Any, spill: Any, partials: Any, out: Any
    ) -> None:
        """Each thread sums a run of consecutive terms."""
        block, thread, threads = cuda.blockIdx.x, cuda.threadIdx.x, cuda.blockDim.x
        for k in range(block, out.shape[0], cuda.gridDim.x):
            a_start, b_start = spans[k, 0] // spans[k, 2], spans[k, 3] // spans[k, 5]
            a, b = xs[a_start : a_start + spans[k, 1]], ys[b_start : b_start + spans[k, 4]]
            count = terms(a, b, settings)
            first, last = count * thread // threads, count * (thread + 1) // threads
            partials[block, 0, thread] = total(a, b, settings, first, last) if first < last else 0.0
            cuda.syncthreads()
            if thread == 0:
                value = 0.0
                for other in range(threads):
                    value += partials[block, 0, other]
                out[k] = value
            cuda.syncthreads()

    return par_scan


def _par_dp(rule: Any, real: Any) -> Kernel:
    step, load = _step_maker(AlignmentSteps, rule, real), _loader(AlignmentSteps, rule, real)
    rows, columns = step("rows", np.int64), step("columns", np.int64)
    clear, weigh, result = step("clear"), step("weigh"), step("result", np.float64)
    fill_borders, fill_cell = step("fill_borders"), step("fill_cell")

    def par_dp(
        xs: Any, ys: Any, spans: Any, settings: Any, spill: Any, partials: Any, out: Any
    ) -> None:
        """A wavefront over three rotating anti-diagonals, their cells dealt out to the threads."""
        thread, threads = cuda.threadIdx.x, cuda.blockDim.x
        for k in range(cuda.blockIdx.x, out.shape[0], cuda.gridDim.x):
            pair = load(xs, ys, spans[k], settings, spill)
            n, m = rows((pair,)), columns((pair,))
            if thread == 0:
                clear((pair,))
                for side in range(2):
                    for i in range(m if side else n):
                        weigh((pair, side, i))
            for diagonal in range(1, n + m + 1):
                if thread == 0:
                    fill_borders((pair, diagonal))
                for j in range(max(1, diagonal - n) + thread, min(m, diagonal - 1) + 1, threads):
                    fill_cell((pair, diagonal, j))
                cuda.syncthreads()
            if thread == 0:
                out[k] = result((pair,))
            cuda.syncthreads()

    return par_dp


def _par_enum(rule: Any, real: Any) -> Kernel:
    step, load = _step_maker(EnumerationSteps, rule, real), _loader(EnumerationSteps, rule, real)
    nearer, add = step("nearer", real), step("add", np.float64)
    merge, result = step("merge", np.float64), step("result", np.float64)
    far = real(math.inf)

    def par_enum(
        xs: Any, ys: Any, spans: Any, settings: Any, spill: Any, partials: Any, out: Any
    ) -> None:
        """The points are dealt out to the threads, and each visits the whole of the other side."""
        block, thread, threads = cuda.blockIdx.x, cuda.threadIdx.x, cuda.blockDim.x
        for k in range(block, out.shape[0], cuda.gridDim.x):
            pair = load(xs, ys, spans[k], settings, spill)
            starts = np.int64(0), spans[k, 1], spans[k, 1] + spans[k, 4]
            for side in range(2):
                total = 0.0
                for point in range(starts[side] + thread, starts[side + 1], threads):
                    smallest = far
                    for other in range(starts[1 - side], starts[2 - side]):
                        smallest = nearer((pair, smallest, point, other))
                    total = add((pair, total, smallest))
                partials[block, side, thread] = total
            cuda.syncthreads()
            if thread == 0:
                from_a = from_b = 0.0
                for other in range(threads):
                    from_a = merge((pair, from_a, partials[block, 0, other]))
                    from_b = merge((pair, from_b, partials[block, 1, other]))
                out[k] = result((pair, from_a, from_b))
            cuda.syncthreads()

    return par_enum


def _loader(steps: Any, rule: Any, real: Any) -> Any:
    step, element = _step_maker(steps, rule, real), numba.from_dtype(real)
    describe_a, describe_b = step("describe_a"), step("describe_b")

    def load(xs: Any, ys: Any, span: Any, settings: Any, spill: Any) -> Any:
        """Pack a pair for the steps, and describe its points into the block's work memory."""
        shared = cuda.shared.array(0, element)
        work = shared if spill.shape[1] == 1 else spill[cuda.blockIdx.x]
        pair = xs, ys, settings, work, (span[0], span[1], span[2]), (span[3], span[4], span[5])
        for i in range(cuda.threadIdx.x, span[1], cuda.blockDim.x):
            describe_a((pair, i))
        for j in range(cuda.threadIdx.x, span[4], cuda.blockDim.x):
            describe_b((pair, j))
        cuda.syncthreads()
        return pair

    return cuda.jit(load, device=True)


def _step_maker(steps: Any, rule: Any, real: Any) -> Callable[..., Any]:
    def step(name: str, returns: Any = None) -> Any:
        """A method of `steps` as a device function of one tuple: the pair, then its arguments."""

        def run(pair: Any, *arguments: Any) -> Any:
            return getattr(steps(rule, real, pair), name)(*arguments)

        if simulated():
            return lambda arguments: run(*arguments)
        return traced(run, numba.from_dtype(returns) if returns else numba.void, intrinsic)

    return step
