"""What the runner and the queue tell their views."""

from collections.abc import Callable
from dataclasses import dataclass, field

from measures.errors import UserError
from trajtui.experiments.definitions.result import Result
from trajtui.experiments.definitions.spec import RunSpec


@dataclass(frozen=True)
class OfJob:
    """Several runs may be under way, so the queue says which of its jobs an event is about."""

    job: str = field(default="", kw_only=True)


@dataclass(frozen=True)
class Started(OfJob):
    """It comes again if the run's worker dies and another takes it over."""

    spec: RunSpec
    number: int  # counted from 1 since the queue was last empty
    total: int
    worker: str = ""  # blank in this process


@dataclass(frozen=True)
class Progress(OfJob):
    activity: str
    fraction: float | None = None
    seconds_left: float | None = None
    timed: bool = False  # the clock is running, so a view should keep still
    elapsed_s: float | None = None  # of timed work so far
    ram_mb: float | None = None  # over the run's starting level


@dataclass(frozen=True)
class Training(OfJob):
    stage: str
    seconds: float
    loss: float | None
    hr: float | None  # on validation data; None between validations


@dataclass(frozen=True)
class Finished(OfJob):
    result: Result
    reused: bool = False  # taken from the history, not measured now


@dataclass(frozen=True)
class Notice:
    """Something to tell the user that ends no run, such as a full disk."""

    text: str


@dataclass(frozen=True)
class QueueChanged:
    """`RunQueue.jobs` or `RunQueue.workers` is different now."""


@dataclass(frozen=True)
class Halted:
    """The workers are out of reach, so the queue has closed. What is left can be resumed."""

    error: UserError


Event = Started | Progress | Training | Finished | Notice | QueueChanged | Halted
Listener = Callable[[Event], None]
