"""From `--workers` and `--scheduler` to the crew that computes an answer."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, NamedTuple

from measures.catalog import MEASURES
from measures.cuda.discovery import survey
from measures.errors import InputError
from trajtui.experiments.planning.experiment import Experiment

if TYPE_CHECKING:
    from trajtui.answers.spreading.crew import Crew
    from trajtui.experiments.instruments.stopwatch import Watch


class Staffing(NamedTuple):
    workers: str | None = None
    scheduler: str | None = None

    @property
    def wanted(self) -> bool:
        return self != ALONE

    def device(self, given: str | None, measure: str | None) -> str | None:
        """The value of `--device`."""
        if self.wanted and given and given.strip().startswith("cuda:"):
            raise InputError(
                f"Each worker has a GPU of its own, so --device {given} cannot choose one.",
                "Give --device cuda, and choose the GPUs with CUDA_VISIBLE_DEVICES.",
            )
        cpu_only = measure in MEASURES and MEASURES[measure].cpu_only
        if given is None and not cpu_only and (self.workers or "").strip().lower() == "gpus":
            return "cuda" if survey().gpus else None  # the pool says why there are none
        return given

    def here(self, experiment: Experiment) -> Experiment:
        """What this process does itself needs no GPU just because a cluster has some."""
        if self.scheduler and experiment.values("device") != ("cpu",) and not survey().gpus:
            return experiment.changed(device="cpu")
        return experiment

    @contextmanager
    def crew(self, experiment: Experiment, watch: Watch) -> Iterator[Crew | None]:
        if not self.wanted:
            yield None
            return
        from trajtui.answers.spreading.crew import Crew
        from trajtui.workers.pool import open_pool

        watch.begin("joining the cluster" if self.scheduler else "starting the workers")
        pool = open_pool(*self)
        assert pool
        with pool:
            (device,), (threads,) = experiment.values("device"), experiment.values("threads")
            yield Crew(pool, device, threads, watch)


ALONE = Staffing()
