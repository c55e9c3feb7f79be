"""Python threads over kernels that release the GIL, so numba's threading layers are not needed."""

import os
from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import FIRST_EXCEPTION, ThreadPoolExecutor, wait
from functools import cache
from typing import TypeVar

from measures.monitor import UNWATCHED, Monitor
from measures.parameters import positive_count
from measures.system import cgroups

Task = TypeVar("Task")
Result = TypeVar("Result")

_TICK_SECONDS = 0.1
_MOST_THREADS = 1024


def thread_count(threads: int | None = None) -> int:
    """The number asked for; else NUMBA_NUM_THREADS; else the cores this process may use."""
    if threads is not None:
        return min(positive_count("threads", threads), _MOST_THREADS)
    if (chosen := os.environ.get("NUMBA_NUM_THREADS", "")).isdecimal() and int(chosen):
        return thread_count(int(chosen))
    return core_count()


def usable_cores() -> set[int]:
    if hasattr(os, "sched_getaffinity"):
        return os.sched_getaffinity(0)
    return set(range(os.cpu_count() or 1))


def core_count() -> int:
    """The cores that this process may run on, or as many as its CPU quota can keep busy."""
    cores = len(usable_cores())
    return min(cores, cgroups.cpu_quota() or cores)


def run_tasks(
    function: Callable[[Task], Result],
    tasks: Iterable[Task],
    threads: int | None = None,
    monitor: Monitor = UNWATCHED,
) -> list[Result]:
    """`function` of every task, in order. Keep tasks short: only those not begun can be stopped."""
    waiting = list(enumerate(tasks))[::-1]
    total = len(waiting)
    results: dict[int, Result] = {}

    def work() -> None:
        while True:
            try:
                position, task = waiting.pop()
            except IndexError:
                return
            results[position] = function(task)

    def tick() -> None:
        monitor.advance(len(results), total)

    if total:
        run_watched([work] * min(thread_count(threads), total), tick, stop=waiting.clear)
        tick()
    return [results[position] for position in range(total)]


def run_watched(
    workers: Sequence[Callable[[], object]], tick: Callable[[], None], stop: Callable[[], None]
) -> None:
    """Run each worker on a thread, and `tick` on this one until they are done.

    If any of them raises, `stop` must make the workers return; the error is then raised here.
    """
    futures = [_pool().submit(worker) for worker in workers]
    try:
        while True:
            done, running = wait(futures, _TICK_SECONDS, FIRST_EXCEPTION)
            for future in done:
                future.result()
            if not running:
                return
            tick()
    except BaseException:
        stop()
        wait(futures)
        raise


def run_briefly(workers: Sequence[Callable[[], object]]) -> None:
    """Run workers that share a short queue, the first on this thread, without watching them."""
    futures = [_pool().submit(worker) for worker in workers[1:]]
    try:
        workers[0]()
    finally:
        for future in futures:
            if not future.cancel():  # one that has not woken yet would find the queue empty
                future.result()


@cache
def _pool() -> ThreadPoolExecutor:
    """Threads start on demand; with room to spare, a task may itself wait on further threads."""
    return ThreadPoolExecutor(4 * _MOST_THREADS, thread_name_prefix="measures")


os.register_at_fork(after_in_child=_pool.cache_clear)
