"""Examining each worker that joins the cluster, and admitting or refusing it."""

from __future__ import annotations

import asyncio
import pkgutil
from collections.abc import Callable
from dataclasses import dataclass
from itertools import combinations
from typing import TYPE_CHECKING, Any

from measures.errors import InputError, UserError
from measures.system.memory import format_bytes
from trajtui.workers import plugin_files, resident
from trajtui.workers.connecting import VERSION, require_version
from trajtui.workers.errors import HOW_TO_START, ClusterError

if TYPE_CHECKING:
    from distributed import Client

_WATCHING_SECONDS = 0.25


@dataclass(frozen=True)
class Member:
    address: str
    name: str
    hardware: str
    cores: int
    gpu: str | None  # its model. To the worker it is cuda:0.


class Admission:
    """Its coroutines run on the client's thread. Any thread may read it."""

    def __init__(self, client: Client, parcel: plugin_files.Parcel, *, local: bool) -> None:
        self.present: set[str] = set()  # by id, admitted or not
        self.refused: dict[str, UserError] = {}
        self.ended = False  # the scheduler no longer answers
        self._client, self._parcel, self._local = client, parcel, local
        self._admitted: dict[str, tuple[Member, resident.Facts]] = {}
        self._notices: dict[str, bool] = {}  # whether each has been given out
        self._examining: dict[str, asyncio.Task[None]] = {}

    def members(self) -> list[Member]:
        present = self.present
        found = [member for key, (member, _) in self._admitted.copy().items() if key in present]
        return sorted(found, key=lambda member: (len(member.name), member.name))

    def notices(self) -> list[str]:
        fresh = [text for text, given in self._notices.copy().items() if not given]
        self._notices.update(dict.fromkeys(fresh, True))
        return fresh

    async def look(self) -> None:
        """See who is there, and start to examine newcomers."""
        try:
            found = await self._client.scheduler.trajtui_workers(client=self._client.id)
        except Exception:
            self.ended = True
            return
        self.present = {key for key, _, _ in found.values()}
        for address, (key, name, threads) in found.items():
            # One that did not answer may only have been busy, so it is asked again.
            known = key in self._admitted or isinstance(self.refused.get(key), InputError)
            if not known and (key not in self._examining or self._examining[key].done()):
                examination = self._examine(key, address, name, threads)
                self._examining[key] = asyncio.create_task(examination)

    async def watch(self) -> None:
        try:
            while not self.ended and self._client.status == "running":
                await self.look()
                await asyncio.sleep(_WATCHING_SECONDS)
        finally:
            self.ended, self.present = True, set()
            for task in self._examining.values():
                task.cancel()

    async def _examine(self, key: str, address: str, name: str, threads: int) -> None:
        async def ask(function: Callable[..., Any], *arguments: Any) -> Any:
            asked = self._client.run(function, *arguments, workers=[address], on_error="return")
            return (await asked)[address]

        name = name.rpartition("://")[2]
        who = name.capitalize() if self._local else f"The worker {name}"
        try:
            version = await ask(pkgutil.resolve_name, VERSION)
            if isinstance(version, OSError):
                raise version
            require_version(who, version if isinstance(version, str) else None)
            if threads != 1:
                raise InputError(
                    f"{who} runs {threads} tasks at once, so its timings would not be fair.",
                    HOW_TO_START,
                )
            facts = await ask(resident.admit, self._client.id, self._parcel)
            if isinstance(facts, UserError):
                raise InputError(f"{who} is refused. {facts.problem}", facts.remedy)
            if isinstance(facts, BaseException):
                raise facts
        except Exception as error:
            if not isinstance(error, UserError):
                await asyncio.sleep(4 * _WATCHING_SECONDS)
                if key not in self.present:  # it died meanwhile
                    return
                error = ClusterError(
                    f"{who} cannot be used: {error}.",
                    f"See that the scheduler can reach {address}, which --host and --port set.",
                )
            self.refused[key] = error
            self._notices.setdefault(f"{error.problem} It gets no work. {error.remedy}", False)
        else:
            member = Member(address, name, facts.hardware, facts.cores, facts.gpu)
            self._admitted[key] = member, facts
            if not self._local:
                self._note_hazards()

    def _note_hazards(self) -> None:
        here = [facts for key, (_, facts) in self._admitted.items() if key in self.present]
        hazards = [
            f"Dask may kill a worker that passes {format_bytes(facts.memory_limit)}."
            for facts in here
            if facts.memory_limit
        ]
        if any(one.claims & other.claims for one, other in combinations(here, 2)):
            hazards.append("Some workers share cores or a GPU, so their timings are not fair.")
        for hazard in hazards:
            self._notices.setdefault(f"{hazard} {HOW_TO_START}", False)
