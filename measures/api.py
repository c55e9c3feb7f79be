"""The four ways to ask for distances. They give the same value for the same pair."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from measures.engine import Engine, Loaded
from measures.errors import InputError
from measures.memory import require_memory
from measures.monitor import UNWATCHED, Monitor
from measures.pairs import DEFAULT_BATCH
from measures.parameters import GPU_THREADS, positive_count
from measures.progress import Progress
from measures.trajectories import (
    Floats,
    Ints,
    Trajectories,
    TrajectoriesLike,
    as_points,
    offsets_of,
)


def distance(
    a: ArrayLike,
    b: ArrayLike,
    name: str,
    *,
    device: str = "cpu",
    precision: str = "float64",
    threads: int | None = None,
    gpu_threads: int = GPU_THREADS,
    batch_size: int | None = None,
    monitor: Monitor = UNWATCHED,
    **parameters: Any,
) -> float:
    """The measure between two arrays of shape (n, 2), or (n, 3) with time in seconds last.

    `parameters` are the measure's own, such as `eps`. The other options are those of `paired`.
    """
    _batch_size(batch_size)
    engine = Engine(name, device, precision, threads, gpu_threads, parameters)
    a, b = as_points(a, "Trajectory 0"), as_points(b, "Trajectory 1")
    with monitor.phase("cmp"):
        value = engine.one(a, b)
    if not math.isnan(value):
        return value
    with monitor.phase("pre"):
        both = engine.load(Trajectories.of([a, b]))
    i, j = np.array([[0], [1]])
    return float(
        engine.backend.pairs(both.on_device, both.on_device, i, j, Progress(monitor, 1))[0]
    )


def paired(
    xs: TrajectoriesLike,
    ys: TrajectoriesLike,
    name: str,
    *,
    device: str = "cpu",
    precision: str = "float64",
    threads: int | None = None,
    gpu_threads: int = GPU_THREADS,
    batch_size: int | None = None,
    monitor: Monitor = UNWATCHED,
    **parameters: Any,
) -> Floats:
    """`xs[i]` against `ys[i]`. Each batch is packed afresh; no pair shares work with another.

    `threads` is the number of CPU threads, `gpu_threads` the number that share one pair on a GPU,
    and `batch_size` the number of pairs to a launch. Values are float64 in either `precision`.
    """
    size = _batch_size(batch_size)
    engine = Engine(name, device, precision, threads, gpu_threads, parameters)
    sides = [side if isinstance(side, Trajectories) else list(side) for side in (xs, ys)]
    if (count := len(sides[0])) != len(sides[1]):
        raise InputError(
            f"paired was given {count:,} trajectories and {len(sides[1]):,}.",
            "Give as many on each side, or use cdist for each against each.",
        )
    out, progress = np.empty(count), Progress(monitor, count)
    for batch in progress.batches(size):
        if size == 1:
            with monitor.phase("pre"):
                a, b = (as_points(side[batch.start], f"Trajectory {batch.start}") for side in sides)
            with monitor.phase("cmp"):
                out[batch] = value = engine.one(a, b)
            if not math.isnan(value):
                continue
        with monitor.phase("pre"):
            left, right = (engine.load(_pack(side, batch), batch.start) for side in sides)
            each = np.arange(batch.stop - batch.start)
        out[batch] = engine.backend.pairs(left.on_device, right.on_device, each, each, progress)
    return out


def cdist(
    xs: TrajectoriesLike,
    ys: TrajectoriesLike,
    name: str,
    *,
    device: str = "cpu",
    precision: str = "float64",
    threads: int | None = None,
    gpu_threads: int = GPU_THREADS,
    batch_size: int | None = None,
    monitor: Monitor = UNWATCHED,
    **parameters: Any,
) -> Floats:
    """Each of `xs` against each of `ys`, as a matrix with a row for each of `xs`."""
    _batch_size(batch_size)
    with monitor.phase("pre"):
        xs, ys = Trajectories.of(xs), Trajectories.of(ys)
    out = _allocate(len(xs) * len(ys), f"A matrix of {len(xs):,} by {len(ys):,} distances")
    engine = Engine(name, device, precision, threads, gpu_threads, parameters)
    with monitor.phase("pre"):
        rows, columns = engine.load(xs), engine.load(ys)
    _fill(out, engine, rows, columns, lambda k: np.divmod(k, len(ys)), batch_size, monitor)
    return out.reshape(len(xs), len(ys))


def pdist(
    xs: TrajectoriesLike,
    name: str,
    *,
    device: str = "cpu",
    precision: str = "float64",
    threads: int | None = None,
    gpu_threads: int = GPU_THREADS,
    batch_size: int | None = None,
    monitor: Monitor = UNWATCHED,
    **parameters: Any,
) -> Floats:
    """Every pair i < j of `xs`, condensed in the order of `scipy.spatial.distance.pdist`."""
    _batch_size(batch_size)
    with monitor.phase("pre"):
        xs = Trajectories.of(xs)
    count = len(xs)
    out = _allocate(count * (count - 1) // 2, f"The distances among {count:,} trajectories")
    engine = Engine(name, device, precision, threads, gpu_threads, parameters)
    with monitor.phase("pre"):
        rows = engine.load(xs)
    row_starts = offsets_of(np.arange(count)[::-1])

    def indices(k: Ints) -> tuple[Ints, Ints]:
        i = np.searchsorted(row_starts, k, side="right") - 1
        return i, k - row_starts[i] + i + 1

    _fill(out, engine, rows, None, indices, batch_size, monitor)
    return out


def _batch_size(given: int | None) -> int:
    return DEFAULT_BATCH if given is None else positive_count("batch_size", given)


def _pack(side: Trajectories | list[ArrayLike], batch: slice) -> Trajectories:
    try:
        return Trajectories.of(side[batch])
    except InputError as error:
        fault = error
    Trajectories.of(side[: batch.stop])  # fails too, and numbers the trajectory as the caller does
    raise fault


def _allocate(count: int, what: str) -> Floats:
    require_memory(8 * count, what, "Use fewer trajectories, or ExactIndex for nearest neighbours.")
    return np.empty(count)


def _fill(
    out: Floats,
    engine: Engine,
    xs: Loaded,
    ys: Loaded | None,
    indices: Callable[[Ints], tuple[Ints, Ints]],
    batch_size: int | None,
    monitor: Monitor,
) -> None:
    """Fill a flat matrix, whose entry k is the pair `indices(k)`; without `ys`, a condensed one."""
    backend: Any = engine.backend
    progress, columns = Progress(monitor, len(out)), ys or xs
    if len(out) and backend.has_lanes_for(len(columns.trajectories), batch_size):
        for _ in progress.batches(len(out)):
            backend.matrix(xs.on_device, ys and ys.on_device, out, batch_size, progress)
        return
    for batch in progress.batches(_batch_size(batch_size)):
        with monitor.phase("pre"):
            i, j = indices(np.arange(batch.start, batch.stop))
        out[batch] = backend.pairs(xs.on_device, columns.on_device, i, j, progress)
