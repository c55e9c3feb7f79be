"""What the scheduler holds for each client, until that client goes: the values that it shares."""

import asyncio
import pickle
from typing import Any

from distributed import Scheduler, SchedulerPlugin
from distributed.protocol import to_serialize

from trajtui.workers.resident import forget


class Depot(SchedulerPlugin):
    name = "trajtui"
    idempotent = True

    async def start(self, scheduler: Scheduler) -> None:
        self._scheduler = scheduler
        self._held: dict[str, dict[str, bytes]] = {}
        self._farewells: set[asyncio.Task[Any]] = set()
        scheduler.handlers.update(
            trajtui_workers=self._workers, trajtui_put=self._put, trajtui_get=self._get
        )

    def _workers(self, client: str) -> dict[str, tuple[str, str, int]]:
        """Each one's id, name and threads. A restarted worker may have the old address."""
        if client in self._scheduler.clients:
            self._held.setdefault(client, {})
        # A compiler that holds the GIL stops a worker's heartbeat, though it is not dead.
        if check := self._scheduler.periodic_callbacks.get("worker-ttl"):
            check.stop()
        return {
            address: (worker.server_id, str(worker.name), worker.nthreads)
            for address, worker in self._scheduler.workers.items()
        }

    def _put(self, client: str, fingerprint: str, value: bytes) -> None:
        self._held[client][fingerprint] = value

    def _get(self, fingerprint: str) -> dict[str, Any]:
        owners = [client for client, values in self._held.items() if fingerprint in values]
        value = self._held[owners[0]][fingerprint] if owners else None
        return {"owners": owners, "value": to_serialize(value)}

    def remove_client(self, scheduler: Scheduler, client: str) -> None:
        if self._held.pop(client, None) is None:
            return
        if not self._held and (check := scheduler.periodic_callbacks.get("worker-ttl")):
            check.start()
        call = {"function": forget, "args": (client,), "kwargs": {}}
        message = {"op": "run"} | {part: pickle.dumps(value) for part, value in call.items()}
        farewell = asyncio.create_task(scheduler.broadcast(msg=message, on_error="ignore"))
        self._farewells.add(farewell)
        farewell.add_done_callback(self._farewells.discard)
