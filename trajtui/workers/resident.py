"""What runs on a worker, and stays there between tasks."""

import asyncio
import pickle
import socket
import threading
from collections.abc import Callable
from typing import Any, NamedTuple

from measures.cuda.discovery import survey
from measures.system.threads import core_count, usable_cores
from trajtui.experiments.instruments.hardware import describe, find_gpu
from trajtui.workers import plugin_files
from trajtui.workers.errors import ClusterError

_clients: dict[str, plugin_files.Parcel] = {}
_values: dict[str, tuple[set[str], Any]] = {}  # with the clients that it is kept for
_arriving = threading.Lock()


class Facts(NamedTuple):
    hardware: str
    cores: int
    gpu: str | None
    claims: frozenset[tuple[str, object]]  # its cores and its GPU, which no other should have
    memory_limit: int | None


async def admit(client: str, parcel: plugin_files.Parcel, dask_worker: Any) -> Facts:
    def settle() -> Facts:
        with _arriving:
            _clients[client] = parcel
            plugin_files.keep_only(list(_clients.values()))
            plugin_files.unpack(parcel)
        gpu, box = find_gpu("cuda"), socket.gethostname()
        claims = {*usable_cores(), *(f"GPU {found.uuid}" for found in survey().gpus[:1])}
        return Facts(
            describe("cuda" if gpu else "cpu"),
            core_count(),
            gpu.model if gpu else None,
            frozenset((box, claim) for claim in claims),
            dask_worker.memory_manager.memory_limit,
        )

    # A paused worker would wait for ever for memory that is ours, not Dask's, to be freed.
    dask_worker.memory_manager.memory_pause_fraction = False
    return await asyncio.to_thread(settle)


def forget(client: str) -> None:
    _clients.pop(client, None)
    for fingerprint, (owners, _) in list(_values.items()):
        owners.discard(client)
        if not owners:
            del _values[fingerprint]


def shared(fingerprint: str) -> Any:
    """In a task: what `Pool.share` gave. The worker fetches it the first time."""
    if kept := _values.get(fingerprint):
        return kept[1]
    from distributed import get_worker
    from distributed.utils import sync

    worker = get_worker()
    found = sync(worker.loop, worker.scheduler.trajtui_get, fingerprint=fingerprint)
    if not (owners := set(found["owners"]) & _clients.keys()):
        raise ClusterError(
            "This worker was refused, or the data is no longer shared.", "Run the command again."
        )
    value = pickle.loads(found["value"])
    if owners := owners & _clients.keys():
        _values[fingerprint] = owners, value
    return value


def abandonment() -> Callable[[], bool]:
    """In a task: a test, for any thread, of whether it was cancelled or its client has gone."""
    from distributed import get_worker

    worker = get_worker()
    task = worker.state.tasks[worker.get_current_task()]
    return lambda: task.state == "cancelled"
