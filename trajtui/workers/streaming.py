"""Many small tasks over a pool, with their results in order and only a few in memory."""

from __future__ import annotations

import time
from collections import deque
from collections.abc import Callable, Generator, Iterable
from concurrent import futures
from dataclasses import dataclass
from itertools import islice
from typing import Any

from trajtui.workers.errors import HOW_TO_START, ClusterError
from trajtui.workers.pool import Member, Pool

_TICK_SECONDS = 0.1
_GIVEN_TO_EACH = 2  # so that its next task is there when one ends
_HELD_FOR_EACH = 4
_MOST_DEATHS = 3
_SECONDS_WITHOUT_WORKERS = 60


@dataclass
class _Slot:
    task: Any
    member: Member | None = None
    remote: Any = None
    fetched: futures.Future[Any] | None = None
    deaths: int = 0

    @property
    def done(self) -> bool:
        """With a result, or with an error of the task's own."""
        from distributed import KilledWorker

        if not self.fetched or not self.fetched.done() or self.fetched.cancelled():
            return False
        lost = KilledWorker, futures.CancelledError
        return self.remote.status != "cancelled" and not isinstance(self.fetched.exception(), lost)

    def give(self, pool: Pool, member: Member, function: Callable[[Any], Any]) -> None:
        async def fetch(remote: Any) -> Any:
            return await remote

        self.member, self.remote = member, pool.submit(member, function, self.task)
        self.fetched = pool.soon(fetch(self.remote))

    def withdraw(self) -> None:
        if self.fetched:
            self.fetched.cancel()
            self.remote.release()
        self.member = self.remote = self.fetched = None


def in_order(
    pool: Pool,
    function: Callable[[Any], Any],
    tasks: Iterable[Any],
    members: Callable[[], list[Member]],
    tick: Callable[[], None],
) -> Generator[Any, None, None]:
    """`function` of each task, on `members`. Closing it, or raising in `tick`, cancels the rest."""
    tasks, slots, last_staffed = iter(tasks), deque[_Slot](), time.monotonic()
    try:
        while True:
            tick()
            present = members()
            pool.require_scheduler()
            room = _HELD_FOR_EACH * max(1, len(present)) - len(slots)
            slots.extend(map(_Slot, islice(tasks, max(0, room))))
            if not slots:
                return
            _take_back(slots, present)
            _hand_out(slots, present, pool, function)
            if slots[0].done and (fetched := slots[0].fetched):
                slots.popleft().withdraw()
                yield fetched.result()
                last_staffed = time.monotonic()
            elif present:
                last_staffed = time.monotonic()
                running = [slot.fetched for slot in slots if slot.fetched and not slot.done]
                futures.wait(running, _TICK_SECONDS, futures.FIRST_COMPLETED)
            elif time.monotonic() - last_staffed > _SECONDS_WITHOUT_WORKERS:
                raise ClusterError("Every worker has gone, and none came back.", HOW_TO_START)
            else:
                time.sleep(_TICK_SECONDS)
    finally:
        for slot in slots:
            slot.withdraw()


def _take_back(slots: Iterable[_Slot], present: list[Member]) -> None:
    blamed = set()  # a dead worker was on its first task; the others only waited
    for slot in slots:
        ended = bool(slot.fetched and slot.fetched.done())
        if slot.member and (ended or slot.member not in present) and not slot.done:
            slot.deaths += slot.member not in blamed
            blamed.add(slot.member)
            slot.withdraw()
            if slot.deaths >= _MOST_DEATHS:
                raise ClusterError(
                    f"{_MOST_DEATHS} workers died on the same block, perhaps for lack of memory.",
                    "Use fewer workers, or a smaller --batch-size.",
                )


def _hand_out(
    slots: Iterable[_Slot], present: list[Member], pool: Pool, function: Callable[[Any], Any]
) -> None:
    busy = [slot.member for slot in slots if slot.member and not slot.done]
    for slot in slots:
        if present and not slot.member:
            if busy.count(member := min(present, key=busy.count)) >= _GIVEN_TO_EACH:
                return
            slot.give(pool, member, function)
            busy.append(member)
