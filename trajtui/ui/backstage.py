"""Calls into the runner. They import it, so they belong off the event loop."""

from __future__ import annotations

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from measures.monitor import Monitor
    from trajtui.data import Dataset, LoadOptions
    from trajtui.experiments.events import Listener
    from trajtui.experiments.experiment import Experiment
    from trajtui.experiments.queue import RunQueue
    from trajtui.experiments.spec import RunSpec
    from trajtui.store.history import History

# On the event loop, beside a busy worker, importing these would be a visible stall.
_NEEDED_SOON = ("plots.figure", "dialogs.settings", "dialogs.edit", "exporting")


def started_queue(history: History, listener: Listener) -> RunQueue:
    from trajtui.experiments.queue import RunQueue

    for name in _NEEDED_SOON:
        import_module(f"trajtui.ui.{name}")
    queue = RunQueue(history, listener)
    queue.start()
    return queue


def open_data(source: str, options: LoadOptions, monitor: Monitor) -> Dataset:
    from trajtui.data.recent import remember
    from trajtui.experiments.planning import open_dataset

    dataset = open_dataset(source, options, monitor)
    remember(dataset.source, options)
    return dataset


def plan_runs(experiment: Experiment, monitor: Monitor) -> list[RunSpec]:
    from trajtui.experiments.planning import plan

    return plan(experiment, monitor)


def count_usable(dataset: Dataset, points: str) -> int:
    from trajtui.experiments.planning import usable_count

    return usable_count(dataset, points)
