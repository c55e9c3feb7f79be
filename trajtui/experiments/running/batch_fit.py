"""Finding out whether a learned measure's batch fits in memory, before the kernel does."""

import traceback
from collections.abc import Callable, Iterator
from contextlib import contextmanager

import numpy as np

from measures.errors import is_shortage
from measures.system.memory import format_bytes
from trajtui.experiments.instruments.hardware import gauges_of
from trajtui.experiments.instruments.ram import Footprint
from trajtui.experiments.instruments.stopwatch import Stopped, Watch, memory_limit
from trajtui.experiments.running.engines import LearnedEngine
from trajtui.experiments.running.tasks import Task

_FIRST_TRIAL = 16


def is_out_of_memory(error: BaseException) -> bool:
    if isinstance(error, Stopped):
        return error.status == "oom"
    return is_shortage(error)


@contextmanager
def fitting_batch(task: Task, engine: LearnedEngine, watch: Watch) -> Iterator[None]:
    """Let the work go ahead, or stop it with a batch size that fits if that is the trouble."""
    # A GPU says when it is full. RAM must be tried first: the kernel would kill us instead.
    _require_batch_fits(task, engine, watch, extrapolate=True)
    try:
        yield
    except (Stopped, MemoryError, RuntimeError) as error:
        if not is_out_of_memory(error):
            raise
        traceback.clear_frames(error.__traceback__)  # they hold the memory
        _require_batch_fits(task, engine, watch, extrapolate=False)
        raise


def _require_batch_fits(task: Task, engine: LearnedEngine, watch: Watch, extrapolate: bool) -> None:
    """Embed the longest trajectories, in batches that double while one leaves room for the next."""
    limit, wanted = memory_limit(task.spec), min(task.spec.batch_size, len(task.xs))
    cost = _trial(task, engine, watch)
    fits, size = 0, min(wanted, _FIRST_TRIAL)
    while size > fits and (used := cost(size)) <= limit:
        if size == wanted or (extrapolate and used * wanted / size <= limit):
            return
        fits = size
        size = min(wanted, 2 * size, int(size * limit / max(1, used)))
    raise _too_large(task, fits or _halved_to_fit(size // 2, cost, limit), limit)


def _trial(task: Task, engine: LearnedEngine, watch: Watch) -> Callable[[int], float]:
    longest = np.argsort(task.xs.lengths)[::-1]

    def cost(size: int) -> float:
        batch = task.xs[longest[:size]]
        footprint = Footprint()
        try:
            if task.spec.task == "pairs" or task.spec.method.pairwise:
                engine.paired(batch, batch, watch)
            else:
                engine.encode(batch, watch)
        except (MemoryError, RuntimeError) as error:
            if is_out_of_memory(error):
                return float("inf")
            raise
        return footprint.peak()

    return cost


def _halved_to_fit(size: int, cost: Callable[[int], float], limit: int) -> int:
    while size and cost(size) > limit:
        size //= 2
    return size


def _too_large(task: Task, fits: int, limit: int) -> Stopped:
    device = task.spec.device
    room = f"the memory limit of {format_bytes(limit)}" + (f" or {device}" * (device != "cpu"))
    # Rounding down leaves room for the results, which a trial does not hold.
    advised = 1 << max(0, (fits * 3 // 4).bit_length() - 1)
    remedy = f"--batch-size {advised} would fit." if fits else "Raise --memory-limit."
    if device != "cpu" and len(gauges_of(device).holders() or ()) > 1:
        remedy = f"--batch-size {advised} would fit for now. " * bool(fits)
        remedy += f"Other processes hold memory on {device}: try again later, or use another GPU."
    elif device != "cpu" and not fits:
        remedy = f"Raise --memory-limit, or free some memory on {device}."
    return Stopped("oom", f"A batch of {task.spec.batch_size:,} does not fit in {room}. {remedy}")
