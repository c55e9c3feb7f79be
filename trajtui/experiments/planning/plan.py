"""From a set-up to runs with every automatic value settled, or to one clear refusal."""

from __future__ import annotations

import math
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from measures.errors import InputError
from measures.monitor import UNWATCHED, Monitor
from measures.projections import to_lonlat
from trajtui import data
from trajtui.data.options import label_address
from trajtui.experiments.definitions import parsers
from trajtui.experiments.definitions.spec import RunSpec
from trajtui.experiments.instruments.hardware import default_threads, require_devices
from trajtui.experiments.planning.experiment import Experiment
from trajtui.experiments.planning.ground import with_ground
from trajtui.experiments.planning.open_data import labels_of, open_dataset
from trajtui.experiments.planning.sampling import Sample, set_aside, usual_points
from trajtui.experiments.planning.sizes import (
    PAPER_QUERIES,
    PAPER_TRAIN_SIZE,
    Room,
    usual_train_size,
)
from trajtui.experiments.planning.workload import Workload

if TYPE_CHECKING:
    from trajtui.data import Dataset, LoadOptions

_LARGEST_GROWN_DEMO = 1_100_000


def plan(experiment: Experiment, monitor: Monitor = UNWATCHED) -> list[RunSpec]:
    """Loads the data. Raises `UserError` for a set-up that cannot run, before any run starts."""
    asked = experiment.runs()
    if not experiment.on_workers:
        require_devices(experiment.values("device"), exact=experiment.has_exact)
    planned: dict[RunSpec, RunSpec] = {}
    datasets: dict[LoadOptions, Dataset] = {}
    for points in experiment.values("points"):
        specs = [spec for spec in asked if spec.points == points]
        options = _limited(experiment.load_options, points)
        if options not in datasets:
            datasets[options] = open_dataset(experiment.data, options, monitor)
        dataset = datasets[options]
        if experiment.data == "demo":
            dataset = _grown(dataset, options, specs, monitor)
        centres: dict[bool, str] = {}
        for spec, fitted in zip(specs, _fitted(experiment, dataset, specs), strict=True):
            located = with_ground(replace(fitted, data=dataset.source, load=options), dataset)
            if located.on_sphere not in centres:
                centres[located.on_sphere] = _centre(dataset, located.on_sphere)
            gap = centres[located.on_sphere]
            settled = with_defaults(_with_labels(located, dataset, monitor), gap)
            # Automatic threads are for the worker to settle.
            planned[spec] = (
                replace(settled, threads=spec.threads) if experiment.on_workers else settled
            )
    return list(dict.fromkeys(planned[spec] for spec in asked))


def eligibility(experiment: Experiment, dataset: Dataset) -> tuple[int, int, str]:
    """How many trajectories a set-up's first range draws on, of how many, and that range.

    `dataset` is its data as opened, which is before `--long` has a limit to act on.
    """
    options = _limited(experiment.load_options, experiment.values("points")[0])
    if options != experiment.load_options:
        dataset = data.load_dataset(dataset.source, options)
    points = _points(experiment, dataset, experiment.values("points")[0])
    return usable_count(dataset, points), len(dataset), points


def usable_count(dataset: Dataset, points: str) -> int:
    return len(Sample(dataset, points))


def _points(experiment: Experiment, dataset: Dataset, asked: str) -> str:
    return asked if "points" in experiment.given else usual_points(dataset.trajectories.lengths)


def _fitted(experiment: Experiment, dataset: Dataset, specs: list[RunSpec]) -> list[RunSpec]:
    """Runs that share a range of points, with that range and their sizes settled."""
    points = _points(experiment, dataset, specs[0].points)
    count = _require_usable(dataset, points)
    sample = Sample(dataset, points)
    mean = float(sample.lengths.mean())
    # The paper's sizes stand for trips like the paper's, and for lengths made to order.
    is_long = mean > parsers.point_limits(RunSpec.points)[1] and not sample.resampled
    workload = Workload(mean) if is_long or points != specs[0].points else None
    described = f"{dataset.name} has {count:,} of {len(dataset):,} trajectories at {points} points"
    room = Room(experiment, count, described, workload, can_widen=count < len(dataset))
    return room.fit([replace(spec, points=points) for spec in specs])


def with_defaults(spec: RunSpec, gap: str | Dataset) -> RunSpec:
    """Settle the threads, and ERP's gap: given, or the centre of a data set."""
    if spec.applies("gap") and not spec.gap:
        spec = replace(spec, gap=gap if isinstance(gap, str) else _centre(gap, spec.on_sphere))
    return replace(spec, threads=spec.threads or default_threads())


def _with_labels(spec: RunSpec, dataset: Dataset, monitor: Monitor) -> RunSpec:
    """They are read now, so that useless ones are refused before any run."""
    if spec.labels:
        spec = replace(spec, labels=label_address(spec.labels))
        labels_of(dataset, spec, monitor)
    return spec


def _centre(dataset: Dataset, on_sphere: bool) -> str:
    """A gap far from the data would make ERP little more than a difference in length."""
    points = dataset.trajectories.points
    centre = np.median(points[:: len(points) // 10_000 + 1, :2], axis=0).round()
    if on_sphere:
        centre = to_lonlat(centre[None], str(dataset.projection))[0].round(5)
    x, y = centre + 0.0
    return parsers.point(f"{x} {y}")


def _limited(options: LoadOptions, points: str) -> LoadOptions:
    if options.long == "drop" or options.max_points:
        return options
    return replace(options, max_points=parsers.point_limits(points)[1])


def _grown(demo: Dataset, options: LoadOptions, specs: list[RunSpec], monitor: Monitor) -> Dataset:
    """The demo city has no size of its own, so it grows to hold what is asked for."""
    count = usable_count(demo, specs[0].points)
    train_size = max(spec.train_size for spec in specs)
    sized = [spec for spec in specs if spec.task != "pairs"]
    taken = max((s.size + (s.queries or PAPER_QUERIES.get(s.task, 0)) for s in sized), default=0)
    if not count or taken + set_aside(train_size or usual_train_size(count)) <= count:
        return demo
    needed = taken + set_aside(train_size or PAPER_TRAIN_SIZE)
    if needed > _LARGEST_GROWN_DEMO:
        raise InputError(
            f"The demo city grows to {_LARGEST_GROWN_DEMO:,} trips, and this needs {needed:,}.",
            f"Set --size to 1000000 or less, or name a larger city, as in demo:{2 * needed}.",
        )
    trips = math.ceil(1.03 * needed * len(demo) / count / 1000) * 1000
    return open_dataset(f"demo:{trips}", options, monitor)


def _require_usable(dataset: Dataset, points: str) -> int:
    if count := usable_count(dataset, points):
        return count
    lengths = dataset.trajectories.lengths
    raise InputError(
        f"No trajectory in {dataset.name} has {points} points.",
        f"Set --points to {lengths.min()}-{lengths.max()} to use them all.",
    )
