"""The workers that a command may use: started here, or found on a cluster that it joins."""

from __future__ import annotations

import asyncio
import pickle
import threading
import time
from collections.abc import Callable, Coroutine
from concurrent import futures
from contextlib import ExitStack
from typing import TYPE_CHECKING, Any, Self

from measures.errors import InputError
from trajtui.workers import plugin_files
from trajtui.workers.admission import Admission, Member
from trajtui.workers.connecting import connect, disconnect, silence_dask
from trajtui.workers.errors import HOW_TO_START, ClusterError, require_dask
from trajtui.workers.local import LocalCluster
from trajtui.workers.resident import abandonment, shared
from trajtui.workers.seats import seats_for

if TYPE_CHECKING:
    from distributed import Future

__all__ = ["Member", "Pool", "abandonment", "launch", "open_pool", "shared"]

_SECONDS_FOR_A_FIRST_WORKER = 5


def open_pool(workers: str | None, scheduler: str | None) -> Pool | None:
    """Load plug-ins first, so that they go to the workers."""
    if workers is None and scheduler is None:
        return None
    return Pool(launch(workers, scheduler), scheduler)


def launch(workers: str | None, scheduler: str | None) -> LocalCluster | None:
    """Check the flags, and start any local workers without waiting for them."""
    if workers is not None and scheduler is not None:
        raise InputError(
            "--workers starts a cluster, and --scheduler joins one.", "Give only one of them."
        )
    if scheduler is not None and not scheduler.strip():
        raise InputError("--scheduler is empty.", "Give an address, as in tcp://127.0.0.1:8786.")
    require_dask()
    return LocalCluster(seats_for(workers)) if workers is not None else None


class Pool:
    """Give work only to `members()`, as `submit` does: the cluster may hold refused workers."""

    def __init__(self, local: LocalCluster | None, address: str | None) -> None:
        self._local = local
        self._shared: set[str] = set()
        self._sharing, self._closing = threading.Lock(), threading.Lock()
        with ExitStack() as opened:
            if local:
                opened.callback(local.close)
            parcel = plugin_files.pack()
            silence_dask()
            self.address = local.address() if local else str(address)
            self.client = connect(self.address, local)
            opened.callback(disconnect, self.client)
            self._admission = Admission(self.client, parcel, local=bool(local))
            self._await_members()
            self._watching = self.soon(self._admission.watch())
            self._opened = opened.pop_all()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def members(self) -> list[Member]:
        """The workers that are there now and fit for work. It never waits."""
        return self._admission.members()

    def notices(self) -> list[str]:
        """What to warn the user of, such as a late worker that was refused. Each comes once."""
        return self._admission.notices()

    def require_scheduler(self) -> None:
        """Raise if it has gone. That is for good, since it held what was shared."""
        if self._admission.ended or self.client.status != "running":
            self._admission.ended = True
            raise ClusterError(
                f"The scheduler at {self.address} has gone.",
                "Run the command again." if self._local else "Start it, and run the command again.",
            )

    def submit(
        self, where: Member | list[Member], function: Callable[..., Any], *arguments: Any
    ) -> Future:
        """Dask chooses among these workers. If all leave `members()`, cancel and submit again."""
        addresses = [member.address for member in (where if isinstance(where, list) else [where])]
        try:
            return self.client.submit(_Call(function, arguments), workers=addresses, pure=False)
        except Exception:
            self.require_scheduler()
            raise

    def soon(self, coroutine: Coroutine[Any, Any, Any]) -> futures.Future[Any]:
        """Run it on the client's own thread."""
        loop: Any = self.client.loop
        return asyncio.run_coroutine_threadsafe(coroutine, loop.asyncio_loop)

    def share(self, fingerprint: str, make_value: Callable[[], object]) -> None:
        """Let tasks call `shared(fingerprint)`. The value is made and sent only the first time."""
        with self._sharing:
            if fingerprint not in self._shared:
                self._put(fingerprint, pickle.dumps(make_value(), pickle.HIGHEST_PROTOCOL))
                self._shared.add(fingerprint)

    def close(self) -> None:
        if self._closing.acquire(blocking=False):  # several threads may ask
            self._opened.close()

    def _put(self, fingerprint: str, value: bytes) -> None:
        from distributed.protocol import to_serialize

        self.require_scheduler()
        try:
            self.client.sync(
                self.client.scheduler.trajtui_put,
                client=self.client.id,
                fingerprint=fingerprint,
                value=to_serialize(value),
            )
        except OSError:
            self._admission.ended = True
            self.require_scheduler()

    def _await_members(self) -> None:
        local, admission = self._local, self._admission
        deadline = time.monotonic() + _SECONDS_FOR_A_FIRST_WORKER
        while True:
            self.client.sync(admission.look)
            if local and not local.alive():
                raise local.failure()
            self.require_scheduler()
            for refusal in admission.refused.copy().values():
                raise refusal
            if not local and not admission.present and time.monotonic() > deadline:
                raise InputError(f"The scheduler at {self.address} has no workers.", HOW_TO_START)
            if len(self.members()) >= (local.size if local else len(admission.present) or 1):
                return
            time.sleep(0.02)


class _Call:
    """Hides the arguments from Dask, which would search them for tasks and rebuild them."""

    def __init__(self, function: Callable[..., Any], arguments: tuple[Any, ...]) -> None:
        self._function, self._arguments = function, arguments
        self.__name__ = getattr(function, "__name__", "call")

    def __call__(self) -> Any:
        return self._function(*self._arguments)
