"""What is known of the runs under way."""

import time
from dataclasses import dataclass, field

from trajtui.experiments.definitions.events import Progress, Started, Training
from trajtui.experiments.definitions.spec import RunSpec
from trajtui.experiments.instruments.ram import resident_bytes
from trajtui.ui.plots.chart import Point

_MOST_POINTS = 240
_RAM_GAP_S = 0.2
_SHORT_RUN_S = 2.0


@dataclass
class Trace:
    """A line that stays small however long it runs, by taking its points further apart."""

    gap: float = 0.0
    points: list[Point] = field(default_factory=list)

    def add(self, seconds: float, value: float | None) -> None:
        if value is None or (self.points and seconds - self.points[-1][0] < self.gap):
            return
        self.points.append((seconds, value))
        if len(self.points) > _MOST_POINTS:
            self.points = self.points[::2]
            self.gap = 2 * seconds / _MOST_POINTS


@dataclass
class Curve:
    """One model's training."""

    spec: RunSpec
    stage: str = ""
    loss: Trace = field(default_factory=Trace)
    hr: Trace = field(default_factory=Trace)


@dataclass
class UnderWay:
    spec: RunSpec
    worker: str  # blank in this process
    progress: Progress = field(default_factory=lambda: Progress("starting"))
    curve: Curve | None = None


class Live:
    def __init__(self) -> None:
        self.runs: dict[str, UnderWay] = {}  # by job, the oldest first
        self.number = 0
        self.last_status = ""
        self.busy_s = 0.0
        self.curve: Curve | None = None  # of the latest training
        self.ram = Trace()  # of the whole process, since the queue was last empty
        self._first_job = ""  # it starts again if its worker dies
        self._began = time.monotonic()

    @property
    def oldest(self) -> UnderWay | None:
        return next(iter(self.runs.values()), None)

    @property
    def seconds(self) -> float:
        """Since the queue was last empty."""
        return time.monotonic() - self._began

    @property
    def timed(self) -> bool:
        return any(run.progress.timed for run in self.runs.values())

    @property
    def delicate(self) -> bool:
        """Whether this process is timing a run so short, as yet, that a redraw would show in it."""
        run = self.oldest
        if not run or run.worker:
            return False
        return run.progress.timed and (run.progress.elapsed_s or 0) < _SHORT_RUN_S

    @property
    def on_the_clock(self) -> list[UnderWay]:
        return [run for run in self.runs.values() if run.progress.elapsed_s]

    @property
    def training(self) -> list[Curve]:
        runs = (run for run in self.runs.values() if run.progress.activity.startswith("training"))
        return [run.curve for run in runs if run.curve]

    def start(self, event: Started) -> None:
        if event.number == 1 and event.job != self._first_job:
            self._first_job = event.job
            self.ram, self._began, self.number = Trace(_RAM_GAP_S), time.monotonic(), 0
        self.number = max(self.number, event.number)
        self.runs[event.job] = UnderWay(event.spec, event.worker)

    def advance(self, progress: Progress) -> None:
        if run := self.runs.get(progress.job):
            run.progress = progress
            if not run.worker:
                self.sample_ram()

    def sample_ram(self) -> None:
        self.ram.add(self.seconds, resident_bytes() / 1e6)

    def train(self, report: Training) -> None:
        if not (run := self.runs.get(report.job)):
            return
        curve = self.curve = run.curve = run.curve or Curve(run.spec)
        if report.loss is not None and report.stage != curve.stage:
            curve.stage, curve.loss = report.stage, Trace()  # another loss altogether
        curve.loss.add(report.seconds, report.loss)
        curve.hr.add(report.seconds, report.hr)

    def keep_only(self, jobs: set[str]) -> None:
        self.runs = {job: run for job, run in self.runs.items() if job in jobs}

    def finish(self, job: str, status: str) -> None:
        self.runs.pop(job, None)
        self.last_status, self.busy_s = status, self.seconds

    def forget(self) -> None:
        self.curve, self.ram, self.last_status = None, Trace(_RAM_GAP_S), ""
