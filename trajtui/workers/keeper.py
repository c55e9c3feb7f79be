"""Keeps a box's workers running, and ends them.

Dask's nanny cannot pin a worker before its libraries start their threads, nor end one that holds
the GIL once its parent is killed. This process does no other work, so it always can.
"""

import ctypes
import json
import os
import select
import signal
import subprocess
import sys
import tempfile
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

from trajtui.workers.errors import ClusterError
from trajtui.workers.seats import Seat

_TICK_SECONDS = 0.2
_PR_SET_PDEATHSIG = 1
_ENDING = (signal.SIGTERM, signal.SIGHUP)


def start_module(
    name: str, *arguments: str, environment: dict[str, str], **options: Any
) -> subprocess.Popen[str]:
    """Run a module of this very trajtui, out of the reach of the terminal's Ctrl-C."""
    environment = dict(os.environ) | environment
    if not (home := Path(__file__).parents[2]).name.endswith("-packages"):
        paths = filter(None, (str(home), environment.get("PYTHONPATH")))
        environment["PYTHONPATH"] = os.pathsep.join(paths)
    return subprocess.Popen(
        [sys.executable, "-P", "-m", f"trajtui.workers.{name}", *arguments],
        env=environment,
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        text=True,
        start_new_session=True,
        **options,
    )


class _Server:
    """A scheduler or a worker. Each prints one line once it is up."""

    def __init__(self, folder: str, *arguments: str, seat: Seat | None = None) -> None:
        def settle() -> None:
            if sys.platform == "linux":
                ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, signal.SIGKILL)
                if seat:
                    os.sched_setaffinity(0, seat.cores)

        environment = {"DASK_TEMPORARY_DIRECTORY": folder} | (seat.environment() if seat else {})
        self.process = start_module(
            "serving", *arguments, environment=environment, preexec_fn=settle
        )

    def tell(self, address: str) -> None:
        assert self.process.stdin
        with suppress(BrokenPipeError), self.process.stdin as stream:
            print(address, file=stream)

    def line(self) -> str:
        """Empty if it ended without coming up."""
        assert self.process.stdout
        return self.process.stdout.readline()

    def end(self) -> None:
        with suppress(ProcessLookupError, PermissionError):  # with whatever a run has started
            os.killpg(self.process.pid, signal.SIGKILL)
        self.process.wait()


def keep(
    seats: Sequence[Seat],
    address: str | None = None,
    *,
    prefix: str = "",
    host: str = "127.0.0.1",
    first_port: int = 0,
) -> None:
    """Serve until the scheduler goes. With no address, start one, and serve until stdin ends."""
    for number in _ENDING:
        signal.signal(number, lambda *_: sys.exit())
    lifeline = [] if address else [sys.stdin]
    servers: dict[int | None, _Server] = {}

    def start(at: int) -> _Server:
        port = first_port + at if first_port else 0
        servers[at] = _Server(folder, f"{prefix}{at + 1}", host, str(port), seat=seats[at])
        return servers[at]

    with tempfile.TemporaryDirectory(prefix="trajtui-workers-") as folder:
        try:
            workers = [start(at) for at in range(len(seats))]
            if not address:
                servers[None] = _Server(folder)
                if not (address := servers[None].line().strip()):
                    return
                print(address, flush=True)
            for worker in workers:
                worker.tell(address)
            while servers and not select.select(lifeline, [], [], _TICK_SECONDS)[0]:
                for at, server in list(servers.items()):
                    if (status := server.process.poll()) is None:
                        continue
                    servers.pop(at).end()
                    if at is None:
                        return
                    if status != -signal.SIGKILL and not server.line():
                        raise ClusterError(
                            f"A worker could not join {address}.",
                            "Check the address, --host and --port, and that the scheduler runs.",
                        )
                    if status or lifeline:  # else its scheduler has dismissed it
                        start(at).tell(address)
        finally:
            signal.pthread_sigmask(signal.SIG_BLOCK, (*_ENDING, signal.SIGINT))
            for server in servers.values():
                server.end()


if __name__ == "__main__":
    keep([Seat(*seat) for seat in json.loads(sys.argv[1])], prefix="worker ")
