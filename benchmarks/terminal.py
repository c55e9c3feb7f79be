"""A program in a pseudo-terminal, typed at and read as a user's terminal would."""

import fcntl
import os
import pty
import re
import select
import struct
import subprocess
import termios
import time
from collections.abc import Mapping, Sequence
from typing import Self

_ESCAPES = re.compile(rb"\x1b\[[0-9;?<>=$ ]*[a-zA-Z]")
_NOT_INHERITED = ("TMUX", "STY", "NO_COLOR", "COLUMNS", "LINES")


class Terminal:
    def __init__(
        self, command: Sequence[str], env: Mapping[str, str], columns: int = 160, rows: int = 48
    ) -> None:
        self._master, slave = pty.openpty()
        fcntl.ioctl(slave, termios.TIOCSWINSZ, struct.pack("HHHH", rows, columns, 0, 0))
        inherited = {k: v for k, v in os.environ.items() if k not in _NOT_INHERITED}
        settings = {"TERM": "xterm-256color", "COLORTERM": "truecolor"}
        self.output = b""  # since the last key
        self.arrivals: list[tuple[float, int]] = []  # the time and size of each read
        self._since = time.perf_counter()
        self.process = subprocess.Popen(
            command,
            stdin=slave,
            stdout=slave,
            stderr=slave,
            env={**inherited, **settings, **env},
            start_new_session=True,
        )
        os.close(slave)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.process.kill()
        self.process.wait()
        os.close(self._master)

    def press(self, keys: str) -> None:
        self.output, self.arrivals, self._since = b"", [], time.perf_counter()
        os.write(self._master, keys.encode())

    def wait_for(self, pattern: str, timeout: float = 240) -> float:
        """Seconds from the last key, or from the start, until this text was written."""
        searched = 0
        while not re.search(pattern.encode(), _ESCAPES.sub(b"", self.output[searched:])):
            searched = max(len(self.output) - 2000, 0)
            if not self._read() or time.perf_counter() - self._since > timeout:
                tail = _ESCAPES.sub(b"", self.output)[-3000:].decode(errors="replace")
                raise TimeoutError(f"{pattern!r} did not appear. The output ends:\n{tail}")
        return time.perf_counter() - self._since

    def listen(self, seconds: float) -> int:
        """The bytes written in this time."""
        before, end = len(self.output), time.perf_counter() + seconds
        while time.perf_counter() < end and self._read():
            pass
        return len(self.output) - before

    def wait_for_exit(self, timeout: float = 60) -> float:
        """Seconds from the last key until the process was gone."""
        end = time.perf_counter() + timeout
        while self._read() and time.perf_counter() < end:
            pass
        self.process.wait(max(end - time.perf_counter(), 1))
        return time.perf_counter() - self._since

    def _read(self) -> bool:
        """Whether the program still has the terminal open."""
        if select.select([self._master], [], [], 0.05)[0]:
            try:
                chunk = os.read(self._master, 1 << 16)
            except OSError:
                return False
            self.output += chunk
            self.arrivals.append((time.perf_counter(), len(chunk)))
            return bool(chunk)
        return True
