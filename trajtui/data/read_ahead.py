"""Working ahead on several threads, with results in order and little held in memory."""

from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from itertools import islice
from typing import TypeVar

from measures.system.threads import thread_count

Task = TypeVar("Task")
Result = TypeVar("Result")

_MOST_THREADS = 4  # more would only wait for the thread that takes the results


def ahead(work: Callable[[Task], Result], tasks: Iterable[Task]) -> Iterator[tuple[Task, Result]]:
    """Each task with its result. `tasks` is read on the calling thread."""
    threads = min(thread_count(), _MOST_THREADS)
    with ThreadPoolExecutor(threads) as pool:
        submitted = ((task, pool.submit(work, task)) for task in tasks)
        waiting = deque(islice(submitted, threads))
        while waiting:
            waiting.extend(islice(submitted, 1))
            task, future = waiting.popleft()
            yield task, future.result()
