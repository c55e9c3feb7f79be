"""The workers that a command may use: started here, or found on a cluster that it joins."""

from __future__ import annotations

import asyncio
import logging
import pickle
import pkgutil
import threading
import time
import warnings
from collections.abc import Callable, Coroutine
from concurrent import futures
from contextlib import suppress
from dataclasses import dataclass
from itertools import combinations
from typing import TYPE_CHECKING, Any, Self

from measures.errors import InputError, UserError
from measures.system.memory import format_bytes
from trajtui.version import __version__
from trajtui.workers import plugin_files, resident
from trajtui.workers.errors import HOW_TO_START, ClusterError, require_dask
from trajtui.workers.local import LocalCluster
from trajtui.workers.resident import abandonment, shared
from trajtui.workers.seats import seats_for

if TYPE_CHECKING:
    from distributed import Client, Future

__all__ = ["Member", "Pool", "abandonment", "open_pool", "shared"]

_CONNECTING_SECONDS = 5
_WATCHING_SECONDS = 0.25
_VERSION = "trajtui:__version__"  # asked for through the standard library, which every box has


@dataclass(frozen=True)
class Member:
    address: str
    name: str
    hardware: str
    cores: int
    gpu: str | None  # its model. To the worker it is cuda:0.


def open_pool(workers: str | None, scheduler: str | None) -> Pool | None:
    """Load plug-ins first, so that they go to the workers."""
    if workers is None and scheduler is None:
        return None
    if workers is not None and scheduler is not None:
        raise InputError(
            "--workers starts a cluster, and --scheduler joins one.", "Give only one of them."
        )
    if scheduler is not None and not scheduler.strip():
        raise InputError("--scheduler is empty.", "Give an address, as in tcp://127.0.0.1:8786.")
    require_dask()
    return Pool(LocalCluster(seats_for(workers)) if workers is not None else None, scheduler)


class Pool:
    """Give work only to `members()`, as `submit` does: the cluster may hold refused workers."""

    client: Client

    def __init__(self, local: LocalCluster | None, address: str | None) -> None:
        self._local = local
        self._parcel = plugin_files.pack()
        self._present: dict[str, str] = {}  # the address of each worker, by its id
        self._admitted: dict[str, tuple[Member, resident.Facts]] = {}
        self._refused: dict[str, UserError] = {}
        self._notices: dict[str, bool] = {}  # whether each has been given out
        self._shared: set[str] = set()
        self._sharing = threading.Lock()
        self._lost = self._closed = False
        try:
            _silence_dask()
            self.address = local.address() if local else str(address)
            self._connect()
            self._await_members()
        except BaseException:
            self.close()
            raise

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def members(self) -> list[Member]:
        """The workers that are there now and fit for work. It never waits."""
        present = self._present
        found = [member for key, (member, _) in self._admitted.copy().items() if key in present]
        return sorted(found, key=lambda member: (len(member.name), member.name))

    def notices(self) -> list[str]:
        """What to warn the user of, such as a late worker that was refused. Each comes once."""
        fresh = [text for text, given in self._notices.copy().items() if not given]
        self._notices.update(dict.fromkeys(fresh, True))
        return fresh

    def require_scheduler(self) -> None:
        """Raise if it has gone. That is for good, since it held what was shared."""
        if self._lost or self.client.status != "running":
            self._lost = True
            raise ClusterError(
                f"The scheduler at {self.address} has gone.",
                "Run the command again." if self._local else "Start it, and run the command again.",
            )

    def submit(self, member: Member, function: Callable[..., Any], *arguments: Any) -> Future:
        """Run on that worker alone. If it leaves `members()`, cancel this and submit again."""
        call = _Call(function, arguments)
        try:
            return self.client.submit(call, workers=[member.address], pure=False)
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
        if self._closed:
            return
        self._closed = True
        try:
            if hasattr(self, "client"):
                with suppress(Exception):  # the scheduler may be gone
                    self.client.close(timeout=2)
        finally:
            if self._local:
                self._local.close()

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
            self._lost = True
            self.require_scheduler()

    def _connect(self) -> None:
        from distributed import Client

        from trajtui.workers.depot import Depot

        # In two steps, so that one that fails is closed too. Else it would hang the exit.
        self.client = Client.__new__(Client)
        try:
            Client.__init__(
                self.client,
                self.address,
                timeout=_CONNECTING_SECONDS * (6 if self._local else 1),
                set_as_default=False,
                direct_to_workers=False,  # a tunnel may lead to the scheduler alone
                security=_security(self.address),
            )
        except Exception as error:
            if self._local:
                raise self._local.failure(error) from error
            raise InputError(
                f"Cannot reach a scheduler at {self.address}: {error.__cause__ or error}.",
                "Check that it runs, and that the address is like tcp://127.0.0.1:8786. "
                "For tls://, name the certificates in Dask's configuration.",
            ) from error
        try:
            version = self.client.run_on_scheduler(pkgutil.resolve_name, _VERSION)
        except (ImportError, AttributeError):
            version = None
        _require_version("The scheduler", version)
        self.client.register_plugin(Depot())

    def _await_members(self) -> None:
        self.client.sync(self._look)
        deadline = time.monotonic() + _CONNECTING_SECONDS
        self._watching = self.soon(self._watch())
        while True:
            if self._local and not self._local.alive():
                raise self._local.failure()
            self.require_scheduler()
            for refusal in self._refused.copy().values():
                raise refusal
            if not self._local and not self._present and time.monotonic() > deadline:
                raise InputError(f"The scheduler at {self.address} has no workers.", HOW_TO_START)
            if len(self.members()) >= (
                self._local.size if self._local else len(self._present) or 1
            ):
                return
            time.sleep(0.02)

    async def _look(self) -> dict[str, tuple[str, str, int]]:
        found = await self.client.scheduler.trajtui_workers(client=self.client.id)
        self._present = {key: address for address, (key, _, _) in found.items()}
        return found

    async def _watch(self) -> None:
        examining: dict[str, asyncio.Task[None]] = {}
        try:
            while not self._closed and self.client.status == "running":
                for address, (key, name, threads) in (await self._look()).items():
                    # One that did not answer may only have been busy, so it is asked again.
                    known = key in self._admitted or isinstance(self._refused.get(key), InputError)
                    if not known and (key not in examining or examining[key].done()):
                        examining[key] = asyncio.create_task(
                            self._examine(key, address, name, threads)
                        )
                await asyncio.sleep(_WATCHING_SECONDS)
        except Exception:
            pass  # `require_scheduler` says it
        finally:
            self._lost, self._present = True, {}
            for task in examining.values():
                task.cancel()

    async def _examine(self, key: str, address: str, name: str, threads: int) -> None:
        async def ask(function: Callable[..., Any], *arguments: Any) -> Any:
            asked = self.client.run(function, *arguments, workers=[address], on_error="return")
            return (await asked)[address]

        name = name.rpartition("://")[2]
        who = name.capitalize() if self._local else f"The worker {name}"
        try:
            version = await ask(pkgutil.resolve_name, _VERSION)
            if isinstance(version, OSError):
                raise version
            _require_version(who, version if isinstance(version, str) else None)
            if threads != 1:
                raise InputError(
                    f"{who} runs {threads} tasks at once, so its timings would not be fair.",
                    HOW_TO_START,
                )
            facts = await ask(resident.admit, self.client.id, self._parcel)
            if isinstance(facts, UserError):
                raise InputError(f"{who} is refused. {facts.problem}", facts.remedy)
            if isinstance(facts, BaseException):
                raise facts
        except Exception as error:
            if not isinstance(error, UserError):
                await asyncio.sleep(4 * _WATCHING_SECONDS)
                if key not in self._present:  # it died meanwhile
                    return
                error = ClusterError(
                    f"{who} cannot be used: {error}.",
                    f"See that the scheduler can reach {address}, which --host and --port set.",
                )
            self._refused[key] = error
            self._notices.setdefault(f"{error.problem} It gets no work. {error.remedy}", False)
        else:
            member = Member(address, name, facts.hardware, facts.cores, facts.gpu)
            self._admitted[key] = member, facts
            if not self._local:
                self._note_hazards()

    def _note_hazards(self) -> None:
        here = [found for key, found in self._admitted.items() if key in self._present]
        hazards = [
            f"Dask may kill a worker that passes {format_bytes(facts.memory_limit)}."
            for _, facts in here
            if facts.memory_limit
        ]
        if any(one.claims & other.claims for (_, one), (_, other) in combinations(here, 2)):
            hazards.append("Some workers share cores or a GPU, so their timings are not fair.")
        for hazard in hazards:
            self._notices.setdefault(f"{hazard} {HOW_TO_START}", False)


class _Call:
    """Hides the arguments from Dask, which would search them for tasks and rebuild them."""

    def __init__(self, function: Callable[..., Any], arguments: tuple[Any, ...]) -> None:
        self._function, self._arguments = function, arguments
        self.__name__ = getattr(function, "__name__", "call")

    def __call__(self) -> Any:
        return self._function(*self._arguments)


def _require_version(who: str, version: str | None) -> None:
    if version != __version__:
        has = f"trajtui {version}" if version else "no trajtui"
        raise InputError(
            f"{who} has {has}, and this is {__version__}.",
            f"Install trajtui {__version__} there, and start it again.",
        )


def _security(address: str) -> Any:
    from distributed import Security

    return Security(require_encryption=True) if address.startswith("tls://") else None


def _silence_dask() -> None:
    """Its messages would land on the dashboard. What matters comes back as errors."""
    import distributed  # noqa: F401  (it sets up its logging when imported)

    roots = ("distributed", "dask", "tornado", "asyncio")
    for name in {*roots, *logging.root.manager.loggerDict}:
        if name.partition(".")[0] in roots:
            logger = logging.getLogger(name)
            logger.handlers, logger.propagate = [logging.NullHandler()], False
    warnings.filterwarnings("ignore", module=r"(distributed|dask|tornado)(\.|$)")
