"""Small phrases that several parts of the dashboard use."""

from __future__ import annotations

from pathlib import PurePath
from typing import TYPE_CHECKING

from trajtui.experiments.definitions.formatting import score
from trajtui.experiments.planning.experiment import Experiment

if TYPE_CHECKING:
    from trajtui.data import Dataset


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' * (count != 1)}"


def data_name(experiment: Experiment, dataset: Dataset | None) -> str:
    return PurePath(experiment.data).name if dataset is None else dataset.name


def clock(seconds: float) -> str:
    minutes, second = divmod(round(seconds), 60)
    hours, minute = divmod(minutes, 60)
    return f"{hours}:{minute:02}:{second:02}" if hours else f"{minute}:{second:02}"


def seconds_tick(value: float) -> str:
    return f"{value:g} s" if value >= 0.1 else f"{value * 1e3:g} ms"


def named_score(name: str, value: float | None) -> str:
    return "" if value is None else f"{name} {score(value)}"
