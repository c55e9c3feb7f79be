"""Many small tasks over a pool, with their results in order and only a few in memory.

Dask places each task, and moves it if its worker dies, but only among the workers that were
admitted when it was submitted. So a task that outlives all of those is submitted again.
"""

from __future__ import annotations

import time
from collections import deque
from collections.abc import Callable, Generator, Iterable
from concurrent import futures
from itertools import islice
from typing import Any

from trajtui.workers.errors import HOW_TO_START, SECONDS_WITHOUT_WORKERS, ClusterError
from trajtui.workers.pool import Member, Pool

_TICK_SECONDS = 0.1
_HELD_FOR_EACH = 4
_MOST_SUBMISSIONS = 3
_KEEP_DYING = (
    "Workers keep dying on the same block, perhaps for lack of memory.",
    "Use fewer workers, or a smaller --batch-size.",
)


class _Submission:
    def __init__(
        self, pool: Pool, members: list[Member], call: tuple[Any, ...], number: int = 1
    ) -> None:
        async def fetch() -> Any:
            return await self._remote

        self._pool, self._members, self._call, self._number = pool, members, call, number
        self._remote = pool.submit(members, *call)
        self.fetched = pool.soon(fetch())

    def has_ended(self) -> bool:
        """With a result, or with an error of the task's own."""
        from distributed import KilledWorker

        if not self.fetched.done() or self.fetched.cancelled():
            return False
        if isinstance(error := self.fetched.exception(), KilledWorker):
            raise ClusterError(*_KEEP_DYING)
        # A successor at a dead worker's address has no data until it is admitted.
        return not isinstance(error, futures.CancelledError | ClusterError)

    def renewed(self, present: list[Member]) -> _Submission:
        """Itself, unless Dask can no longer finish it."""
        is_pending = not self.fetched.done() and any(each in present for each in self._members)
        if is_pending or self.has_ended():
            return self
        if self._number == _MOST_SUBMISSIONS:
            self._pool.require_scheduler()
            raise ClusterError(*_KEEP_DYING)
        self.withdraw()
        return _Submission(self._pool, present, self._call, self._number + 1)

    def withdraw(self) -> None:
        self.fetched.cancel()
        self._remote.release()


def in_order(
    pool: Pool,
    function: Callable[[Any], Any],
    tasks: Iterable[Any],
    members: Callable[[], list[Member]],
    tick: Callable[[], None],
) -> Generator[Any, None, None]:
    """`function` of each task, on `members`. Closing it, or raising in `tick`, cancels the rest."""
    tasks, held, last_staffed = iter(tasks), deque[_Submission](), time.monotonic()
    try:
        while True:
            tick()
            present = members()
            pool.require_scheduler()
            if present:
                last_staffed = time.monotonic()
                for at in range(len(held)):
                    held[at] = held[at].renewed(present)
                for task in islice(tasks, max(0, _HELD_FOR_EACH * len(present) - len(held))):
                    held.append(_Submission(pool, present, (function, task)))
                if not held:
                    return
            if held and held[0].has_ended():
                (first := held.popleft()).withdraw()
                yield first.fetched.result()
                last_staffed = time.monotonic()
            elif present:
                futures.wait([held[0].fetched], _TICK_SECONDS)
            elif time.monotonic() - last_staffed > SECONDS_WITHOUT_WORKERS:
                raise ClusterError("Every worker has gone, and none came back.", HOW_TO_START)
            else:
                time.sleep(_TICK_SECONDS)
    finally:
        for submission in held:
            submission.withdraw()
