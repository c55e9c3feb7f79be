"""An exact measure's values for chosen pairs of a run, found off the clock."""

from dataclasses import replace

import numpy as np

from measures.catalog import MEASURES
from measures.devices import kernel_device
from measures.placement import cells, ran_on, worth_a_gpu
from measures.trajectories import Floats, Ints
from trajtui.experiments.definitions.spec import RunSpec
from trajtui.experiments.instruments.stopwatch import Watch
from trajtui.experiments.running.tasks import Task

_BYSTANDERS = 32


def placed(task: Task, measure: str, pairs: int) -> RunSpec:
    """The run's settings, with the device that suits so many of a measure's pairs."""
    spec = task.spec
    if spec.measure == measure:  # or another device's rounding could cost it a tie
        return spec
    if MEASURES[measure].cpu_only:
        return replace(spec, device="cpu", gpu_threads=0)
    work = cells(measure, pairs, task.xs, task.ys if spec.task == "knn" else task.xs)
    device = kernel_device(spec.device) if worth_a_gpu(work, spec.threads or None) else "cpu"
    return replace(spec, device=device, gpu_threads=0)


def exact_values(task: Task, measure: str, queries: Ints, listed: Ints, watch: Watch) -> Floats:
    """Each query against its row of `listed`, lower being closer; NaN where that holds -1.

    A pair that is listed twice is valued once, so rounding cannot set it apart from itself.
    """
    from measures.pairs import Pairs

    values, present = np.full(listed.shape, np.nan), listed >= 0
    numbers = queries[present.nonzero()[0]] * len(task.xs) + listed[present]
    distinct, places = np.unique(numbers, return_inverse=True)
    spec = placed(task, measure, len(distinct))
    pairs = Pairs(task.ys, task.xs, measure, **spec.kernel_keywords(measure))
    values[present] = pairs.at(*np.divmod(distinct, len(task.xs)), watch)[places]
    ran_on("score", spec.device)
    return -values if MEASURES[measure].higher_is_closer else values


def bystanders(task: Task, neighbours: Ints) -> Ints:
    """For each query, a few of the database at random, with -1 for those that are its neighbours.

    The database's order is random, so its last will do.
    """
    chosen = np.arange(len(task.xs))[-_BYSTANDERS:]
    is_neighbour = np.column_stack([(neighbours == one).any(axis=1) for one in chosen])
    return np.where(is_neighbour, -1, chosen)
