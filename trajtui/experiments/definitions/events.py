"""What the runner and the queue tell their views."""

from collections.abc import Callable
from dataclasses import dataclass

from trajtui.experiments.definitions.result import Result
from trajtui.experiments.definitions.spec import RunSpec


@dataclass(frozen=True)
class Started:
    spec: RunSpec
    number: int  # counted from 1 since the queue was last empty
    total: int


@dataclass(frozen=True)
class Progress:
    activity: str
    fraction: float | None = None
    seconds_left: float | None = None
    timed: bool = False  # the clock is running, so a view should keep still
    elapsed_s: float | None = None  # of timed work so far
    ram_mb: float | None = None  # over the run's starting level


@dataclass(frozen=True)
class Training:
    stage: str
    seconds: float
    loss: float | None
    hr: float | None  # on validation data; None between validations


@dataclass(frozen=True)
class Finished:
    result: Result
    reused: bool = False  # taken from the history, not measured now


@dataclass(frozen=True)
class Notice:
    """Something to tell the user that ends no run, such as a full disk."""

    text: str


@dataclass(frozen=True)
class QueueChanged:
    """`RunQueue.jobs` is different now."""


Event = Started | Progress | Training | Finished | Notice | QueueChanged
Listener = Callable[[Event], None]
