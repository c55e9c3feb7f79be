"""Deciding when to repaint, so that the dashboard stays out of the timings that it shows."""

import asyncio
import time
from collections.abc import Callable

_INTERVAL_S = 0.5
_LONGEST_INTERVAL_S = 3.0
_SHARE_WHILE_TIMED = 0.02
_SHARE_OTHERWISE = 0.1  # training runs against a clock too


class Pacer:
    """Repaints at most twice a second, and less often if painting takes over its share of a core.

    While a run is timed it sets no timer: one could fire inside a run of a few milliseconds.
    """

    def __init__(self, paint: Callable[[], None]) -> None:
        self._paint = paint
        self._timer: asyncio.TimerHandle | None = None
        self._painted_at = -_LONGEST_INTERVAL_S
        self._cpu_then = time.thread_time()

    def request(self, *, timed: bool) -> None:
        self.hold()
        share = _SHARE_WHILE_TIMED if timed else _SHARE_OTHERWISE
        earned_in = (time.thread_time() - self._cpu_then) / share
        interval = min(max(_INTERVAL_S, earned_in), _LONGEST_INTERVAL_S if timed else 1.0)
        wait = self._painted_at + interval - time.monotonic()
        if wait <= 0:
            self.now()
        elif not timed:
            self._timer = asyncio.get_running_loop().call_later(wait, self.now)

    def now(self) -> None:
        self.hold()
        self._painted_at, self._cpu_then = time.monotonic(), time.thread_time()
        self._paint()

    def hold(self) -> None:
        if self._timer:
            self._timer.cancel()
            self._timer = None
