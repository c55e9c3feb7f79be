"""Calls into the runner. They import it, so they belong off the event loop."""

from __future__ import annotations

import threading
from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from measures.monitor import Monitor
    from trajtui.data import Dataset, LoadOptions
    from trajtui.experiments.definitions.events import Listener
    from trajtui.experiments.definitions.spec import RunSpec
    from trajtui.experiments.on_workers.request import WorkerRequest
    from trajtui.experiments.planning.experiment import Experiment
    from trajtui.experiments.queueing.queue import RunQueue
    from trajtui.store.history import History

_IMPORTING = threading.Lock()


def _import_numpy() -> None:
    """Two threads that enter numpy's circular imports at once can be handed it half made."""
    with _IMPORTING:
        import_module("numpy")


def new_queue(history: History, listener: Listener, request: WorkerRequest) -> RunQueue:
    _import_numpy()
    from trajtui.experiments.queueing.queue import RunQueue

    import_module("trajtui.ui.plots.figure")  # on the event loop, plotext would be a stall
    if request.made:
        from trajtui.experiments.on_workers.queue import WorkerQueue

        return WorkerQueue(history, listener, request)
    return RunQueue(history, listener)


def open_data(source: str, options: LoadOptions, monitor: Monitor) -> Dataset:
    _import_numpy()
    from trajtui.data.sources.recent import remember
    from trajtui.experiments.planning.open_data import open_dataset

    dataset = open_dataset(source, options, monitor)
    remember(dataset.source, options)
    return dataset


def plan_runs(experiment: Experiment, monitor: Monitor) -> list[RunSpec]:
    _import_numpy()
    from trajtui.experiments.planning.plan import plan

    return plan(experiment, monitor)


def remarks_on_ground(specs: list[RunSpec], dataset: Dataset) -> tuple[str, str]:
    from trajtui.experiments.planning.ground import ground_remarks

    return ground_remarks(specs, dataset)


def count_eligible(experiment: Experiment, dataset: Dataset) -> tuple[int, int, str]:
    from trajtui.experiments.planning.plan import eligibility

    return eligibility(experiment, dataset)
