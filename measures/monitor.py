"""How long work reports progress, is timed and is stopped."""

from contextlib import AbstractContextManager, nullcontext
from typing import Literal

Phase = Literal["pre", "emb", "cmp"]


class Monitor:
    """Watches a computation. This one does nothing; subclass it to listen.

    To stop the work, raise from `check` or `advance`: the exception reaches the caller.
    """

    def check(self) -> None:
        """Called wherever the work could stop, several times a second."""

    def advance(self, done: float, total: float, activity: str = "") -> None:
        """Called between batches with how far the present call has come."""
        self.check()

    def phase(self, name: Phase) -> AbstractContextManager[object]:
        """Wraps pre-processing, embedding or comparing. An inner phase pauses an outer one."""
        return nullcontext()


UNWATCHED = Monitor()
