"""What `--workers` and `--scheduler` ask for. The first screen can import this."""

from dataclasses import dataclass, replace

from trajtui.experiments.planning.experiment import Experiment


@dataclass(frozen=True)
class WorkerRequest:
    workers: str | None = None
    scheduler: str | None = None

    @property
    def made(self) -> bool:
        return self.workers is not None or self.scheduler is not None

    def applied_to(self, experiment: Experiment) -> Experiment:
        if (self.workers or "").strip().lower() == "gpus":
            experiment = replace(experiment, usual_device="cuda")
        return replace(experiment, on_workers=self.made)


NO_WORKERS = WorkerRequest()
