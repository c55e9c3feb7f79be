"""Standard streams that may be full, closed, or left by their reader."""

import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stderr, redirect_stdout, suppress
from typing import Any, TextIO

from trajtui.store.errors import WriteError


@contextmanager
def guarded_output() -> Iterator[None]:
    """A fault of stdout becomes a `WriteError`."""
    out: Any = _Guarded(sys.stdout, essential=True)
    with redirect_stdout(out):
        try:
            yield
        finally:
            out.flush()  # at exit it would be too late to explain


@contextmanager
def guarded_messages() -> Iterator[None]:
    """A fault of stderr costs the messages, and never the work."""
    messages: Any = _Guarded(sys.stderr, essential=False)
    with redirect_stderr(messages):
        yield


class _Guarded:
    def __init__(self, stream: TextIO | None, essential: bool) -> None:
        # Python gives None for a closed stream. Writing to this one fails, as that should.
        self._stream = stream or open(os.devnull)  # noqa: PTH123, SIM115
        self._essential = essential

    def __getattr__(self, name: str) -> Any:
        return getattr(self._stream, name)

    def write(self, text: str) -> int:
        with self._explaining():
            if text != "":  # libraries probe with it, and would swallow the one report of a fault
                self._stream.write(text)
        return len(text)

    def flush(self) -> None:
        with self._explaining():
            self._stream.flush()

    @contextmanager
    def _explaining(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            with suppress(OSError), open(os.devnull, "w") as nowhere:  # noqa: PTH123
                os.dup2(nowhere.fileno(), self._stream.fileno())  # or the buffer fails again
            if self._essential:
                raise WriteError.of("the output", error) from None
