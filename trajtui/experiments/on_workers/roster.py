"""The pool's workers, with what a run needs to know of each."""

from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass, replace

from measures.errors import InputError
from trajtui.experiments.definitions.spec import RunSpec
from trajtui.experiments.instruments.hardware import cpu_in
from trajtui.experiments.on_workers.errand import introduce
from trajtui.workers.pool import Member, Pool


@dataclass(frozen=True, eq=False)
class Worker:
    member: Member
    box: str
    gpu: str | None  # as its box numbers it, such as cuda:1

    def serves(self, device: str) -> bool:
        return device in ("cpu", self.gpu) or (device == "cuda" and self.gpu is not None)

    def hardware_for(self, spec: RunSpec) -> str:
        return cpu_in(self.member.hardware) if spec.device == "cpu" else self.member.hardware

    def settled(self, spec: RunSpec) -> RunSpec:
        return replace(spec, threads=spec.threads or self.member.cores)


class Roster:
    def __init__(self, pool: Pool) -> None:
        self.pool = pool
        self.present: list[Worker] = []
        self._seen: list[Worker] = []

    def refresh(self) -> bool:
        """Whether any came or went."""
        before, members = self.present, self.pool.members()
        if strangers := [member for member in members if not self._known(member)]:
            self._meet(strangers)
        self.present = list(filter(None, map(self._known, members)))
        return self.present != before

    def is_alive(self, worker: Worker) -> bool:
        """By identity, since its successor may have the same name and address."""
        return any(member is worker.member for member in self.pool.members())

    def can_serve(self, device: str) -> bool:
        return any(worker.serves(device) and self.is_alive(worker) for worker in self.present)

    def kinds_for(self, spec: RunSpec) -> list[Worker]:
        """One worker of each kind of hardware that has been there to do this run."""
        able = (worker for worker in self._seen if worker.serves(spec.device))
        return list({worker.hardware_for(spec): worker for worker in able}.values())

    def refusal(self, devices: Iterable[str]) -> InputError | None:
        """Why runs on these devices would wait for ever, if they would."""
        for device in devices:
            if self._seen and not any(worker.serves(device) for worker in self._seen):
                gpus = sorted({worker.gpu for worker in self._seen if worker.gpu})
                return InputError(
                    f"No worker has {device if gpus else 'a GPU'}.",
                    f"Give --device {', '.join(['cuda', *gpus])} or cpu."
                    if gpus
                    else "Give --device cpu, or use workers on a box with GPUs.",
                )
        return None

    def _known(self, member: Member) -> Worker | None:
        return next((worker for worker in self._seen if worker.member is member), None)

    def _meet(self, members: list[Member]) -> None:
        """All at once, since each imports the runner to answer."""
        addresses = [member.address for member in members]
        with suppress(Exception):  # the scheduler has died, or one of them has
            answers = self.pool.client.run(introduce, workers=addresses, on_error="ignore")
            for member in members:
                if member.address in answers:
                    box, gpu = answers[member.address]
                    self._seen.append(Worker(member, box, f"cuda:{gpu}" if member.gpu else None))
