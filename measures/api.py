"""The four ways to ask for distances. They give the same value for the same pair."""

import math
from collections.abc import Callable
from typing import Unpack

import numpy as np
from numpy.typing import ArrayLike

from measures.engine import Engine, Loaded
from measures.errors import InputError
from measures.maps import maps_of, warn_if_mixed
from measures.options import Options, Request, spelled_out
from measures.progress import Progress
from measures.system.memory import require_memory
from measures.trajectories import (
    Floats,
    Ints,
    Trajectories,
    TrajectoriesLike,
    as_points,
    offsets_of,
)

Side = Trajectories | list[ArrayLike]
_ASKED_FOR_THEIR_MAP = 64  # of a list; asking all would slow the cheapest measures


@spelled_out
def distance(a: ArrayLike, b: ArrayLike, name: str, **options: Unpack[Options]) -> float:
    """The measure between two arrays of shape (n, 2), or (n, 3) with time in seconds last.

    `parameters` are the measure's own, such as `eps`. The other options are those of `paired`.
    """
    request = Request(name, options)
    engine, monitor = request.engine(), request.monitor
    a, b = as_points(a, "Trajectory 0"), as_points(b, "Trajectory 1")
    if len(maps := maps_of((a, b))) > 1:
        warn_if_mixed(*maps)
    engine.check_maps(*maps)
    if not maps[0]:
        engine.check_units((a, b))
    with monitor.phase("cmp"):
        value = engine.one(a, b)
    if not math.isnan(value):
        return value
    with monitor.phase("pre"):
        both = engine.load(Trajectories.of([a, b]), once=True)
    i, j = np.array([[0], [1]])
    (value,) = engine.backend.pairs(both.on_device, both.on_device, i, j, Progress(monitor, 1))
    return float(value)


@spelled_out
def paired(
    xs: TrajectoriesLike, ys: TrajectoriesLike, name: str, **options: Unpack[Options]
) -> Floats:
    """`xs[i]` against `ys[i]`. Each batch is packed afresh; no pair shares work with another.

    `threads` is the number of CPU threads, `gpu_threads` the number that share one pair on a GPU,
    and `batch_size` the number of pairs to a launch; each is chosen for you unless given. Values
    are float64 in either `precision`.
    """
    request = Request(name, options)
    engine, monitor = request.engine(), request.monitor
    a, b = (side if isinstance(side, Trajectories) else list(side) for side in (xs, ys))
    if len(a) != len(b):
        raise InputError(
            f"paired was given {len(a):,} trajectories and {len(b):,}.",
            "Give as many on each side, or use cdist for each against each.",
        )
    maps = [*_maps(a), *_maps(b)]
    engine.check_maps(*maps)
    out, progress = np.empty(len(a)), Progress(monitor, len(a))
    for batch in progress.batches(request.batch_size):
        out[batch] = _paired_batch(engine, a, b, batch, progress)
    warn_if_mixed(*maps)
    if not any(maps):
        engine.check_units(a)
    return out


@spelled_out
def cdist(
    xs: TrajectoriesLike, ys: TrajectoriesLike, name: str, **options: Unpack[Options]
) -> Floats:
    """Each of `xs` against each of `ys`, as a matrix with a row for each of `xs`."""
    request = Request(name, options)
    monitor = request.monitor
    with monitor.phase("pre"):
        xs, ys = Trajectories.of(xs), Trajectories.of(ys)
    warn_if_mixed(xs.projection, ys.projection)
    out = _allocate(len(xs) * len(ys), f"A matrix of {len(xs):,} by {len(ys):,} distances")
    engine = request.engine()
    with monitor.phase("pre"):
        rows, columns = engine.load(xs), engine.load(ys)
    _fill(out, engine, rows, columns, lambda k: np.divmod(k, len(ys)), request)
    return out.reshape(len(xs), len(ys))


@spelled_out
def pdist(xs: TrajectoriesLike, name: str, **options: Unpack[Options]) -> Floats:
    """Every pair i < j of `xs`, condensed in the order of `scipy.spatial.distance.pdist`."""
    request = Request(name, options)
    monitor = request.monitor
    with monitor.phase("pre"):
        xs = Trajectories.of(xs)
    count = len(xs)
    out = _allocate(count * (count - 1) // 2, f"The distances among {count:,} trajectories")
    engine = request.engine()
    with monitor.phase("pre"):
        rows = engine.load(xs)
    row_starts = offsets_of(np.arange(count)[::-1])

    def indices(k: Ints) -> tuple[Ints, Ints]:
        i = np.searchsorted(row_starts, k, side="right") - 1
        return i, k - row_starts[i] + i + 1

    _fill(out, engine, rows, None, indices, request)
    return out


def _maps(side: Side) -> list[str | None]:
    if isinstance(side, Trajectories):
        return [side.projection]
    return maps_of(side[:: len(side) // _ASKED_FOR_THEIR_MAP + 1] + side[-1:])


def _paired_batch(
    engine: Engine, xs: Side, ys: Side, batch: slice, progress: Progress
) -> Floats | float:
    """By a short cut if one applies. The long way also puts any fault into words."""
    first, phase = batch.start, progress.monitor.phase
    if batch.stop - first == 1:
        with phase("pre"):
            a, b = (as_points(side[first], f"Trajectory {first}") for side in (xs, ys))
        with phase("cmp"):
            value = engine.one(a, b)
        if not math.isnan(value):
            return value
    elif isinstance(xs, list) and isinstance(ys, list):
        values = engine.lists(xs[batch], ys[batch], progress)
        if values is not None:
            return values
    with phase("pre"):
        left, right = (engine.load(_pack(side, batch), first, once=True) for side in (xs, ys))
        each = np.arange(batch.stop - first)
    return engine.backend.pairs(left.on_device, right.on_device, each, each, progress)


def _pack(side: Side, batch: slice) -> Trajectories:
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
    request: Request,
) -> None:
    """Fill a flat matrix, whose entry k is the pair `indices(k)`; without `ys`, a condensed one."""
    monitor, batch_size = request.monitor, request.batch_size
    backend, progress = engine.backend, Progress(monitor, len(out))
    rows, columns = xs.on_device, (ys or xs).on_device
    monitor.check()
    if len(out) and backend.matrix(rows, columns if ys else None, out, batch_size, progress):
        progress.report(1)
        return
    for batch in progress.batches(batch_size):
        with monitor.phase("pre"):
            i, j = indices(np.arange(batch.start, batch.stop))
        out[batch] = backend.pairs(rows, columns, i, j, progress)
