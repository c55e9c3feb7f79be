"""The process of one scheduler or worker, which `keeper.py` starts."""

import asyncio
import os
import sys

import dask
from distributed import Scheduler, Worker

_SETTINGS = {
    # A compiler may hold the GIL for minutes. A worker that dies closes its socket anyway.
    "distributed.scheduler.worker-ttl": None,
    "distributed.comm.timeouts.connect": "10 minutes",
    "distributed.admin.tick.limit": "1 day",
    "distributed.scheduler.idle-timeout": None,
    "distributed.worker.lifetime.duration": None,
    # These would take time from a run, or hold a GPU.
    "distributed.worker.profile.enabled": False,
    "distributed.admin.tick.interval": "1s",
    "distributed.admin.system-monitor.interval": "5s",
    "distributed.admin.system-monitor.gil.enabled": False,
    "distributed.diagnostics.nvml": False,
    # Among the usual pages is a proxy to the workers, with no password.
    "distributed.scheduler.http.routes": ["distributed.http.health"],
}
_STATUS_PAGE = "127.0.0.1:0"
_JOINING_SECONDS = 30


async def _schedule() -> None:
    protocol = "tls" if dask.config.get("distributed.comm.require-encryption") else "tcp"
    async with Scheduler(
        protocol=protocol, host="127.0.0.1", port=0, dashboard=False, dashboard_address=_STATUS_PAGE
    ) as scheduler:
        print(scheduler.address, flush=True)
        await scheduler.finished()


async def _work(name: str, host: str, port: str) -> None:
    async with Worker(
        input(),  # the scheduler's address, which may come only after our imports
        name=name,
        host=host,
        port=int(port),
        nthreads=1,
        memory_limit=0,  # runs watch their own memory
        dashboard_address=_STATUS_PAGE,
        death_timeout=_JOINING_SECONDS,
    ) as worker:
        print(flush=True)  # tells the keeper that it has joined
        os.dup2(2, 1)  # nobody reads more from that pipe
        await worker.finished()


if __name__ == "__main__":
    dask.config.set(_SETTINGS)
    asyncio.run(_work(*sys.argv[1:]) if sys.argv[1:] else _schedule())
