"""What is known of the run under way."""

import time
from dataclasses import dataclass, field

import psutil

from trajtui.experiments.definitions.events import Progress, Started, Training
from trajtui.experiments.definitions.spec import RunSpec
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


class Live:
    def __init__(self) -> None:
        self.spec: RunSpec | None = None
        self.number = 0
        self.last_status = ""
        self.busy_s = 0.0
        self.progress: Progress | None = None
        self.curve: Curve | None = None  # of the latest training
        self.ram = Trace()  # of the whole process, since the queue was last empty
        self._began = time.monotonic()
        self._process = psutil.Process()

    @property
    def seconds(self) -> float:
        """Since the queue was last empty."""
        return time.monotonic() - self._began

    @property
    def timed(self) -> bool:
        return bool(self.progress and self.progress.timed)

    @property
    def delicate(self) -> bool:
        """Whether the clock is on a run so short, as yet, that a redraw would show in it."""
        return bool(self.progress and self.timed and (self.progress.elapsed_s or 0) < _SHORT_RUN_S)

    @property
    def training(self) -> bool:
        current = self.curve is not None and self.curve.spec is self.spec
        return current and bool(self.progress and self.progress.activity.startswith("training"))

    def start(self, event: Started) -> None:
        if event.number == 1:
            self.ram, self._began = Trace(_RAM_GAP_S), time.monotonic()
        self.spec, self.number, self.progress = event.spec, event.number, Progress("starting")

    def advance(self, progress: Progress) -> None:
        self.progress = progress
        self.sample_ram()

    def sample_ram(self) -> None:
        self.ram.add(self.seconds, self._process.memory_info().rss / 1e6)

    def train(self, report: Training) -> None:
        if self.spec is None:
            return
        if self.curve is None or self.curve.spec is not self.spec:
            self.curve = Curve(self.spec)
        if report.loss is not None and report.stage != self.curve.stage:
            self.curve.stage, self.curve.loss = report.stage, Trace()  # another loss altogether
        self.curve.loss.add(report.seconds, report.loss)
        self.curve.hr.add(report.seconds, report.hr)

    def finish(self, status: str) -> None:
        self.spec = self.progress = None
        self.last_status, self.busy_s = status, self.seconds

    def forget(self) -> None:
        self.curve, self.ram, self.last_status = None, Trace(_RAM_GAP_S), ""
