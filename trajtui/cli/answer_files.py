"""From the flags of `distances`, `search`, `cluster` or `embed` to the finished file."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import partial
from typing import TYPE_CHECKING

import encoders
from measures.catalog import MEASURES
from measures.errors import InputError
from trajtui.answers import inputs
from trajtui.answers.clusters import clusters
from trajtui.answers.distances import distances, file_size, matrix_tiles
from trajtui.answers.grouping.request import Grouping
from trajtui.answers.neighbours import neighbours
from trajtui.answers.tables import Named
from trajtui.answers.vectors import SCIPY_METRICS, vector_tiles, vectors
from trajtui.cli import console, output
from trajtui.cli.answering import formats
from trajtui.data import load_dataset, load_like
from trajtui.data.options import flag_of
from trajtui.experiments.definitions.spec import NO_TARGET, RunSpec
from trajtui.experiments.instruments.hardware import require_devices
from trajtui.experiments.instruments.stopwatch import Watch
from trajtui.experiments.planning.experiment import Experiment
from trajtui.experiments.planning.plan import with_defaults
from trajtui.experiments.running.engines import Engine, LearnedEngine
from trajtui.store.paths import expanded

if TYPE_CHECKING:
    from encoders.base import LearnedMeasure
    from trajtui.data import Dataset


@dataclass(frozen=True)
class Job:
    """A command's one run, with its data read."""

    spec: RunSpec
    datasets: list[Dataset]
    watch: Watch
    model: LearnedMeasure | None
    save_to: str | None

    @property
    def sides(self) -> tuple[Named, Named | None]:
        first, *second = map(Named.of, self.datasets)
        return first, second[0] if second else None

    def engine(self) -> Engine:
        """This trains any model, so whatever can be refused is refused first."""
        if self.model:
            encoders.set_threads(self.spec.threads)
            engine: Engine = LearnedEngine(self.spec, self.model)
        else:
            engine = inputs.engine_for(self.spec, self.datasets[0], self.watch)
        _describe(self.spec, engine, self.datasets)
        if self.save_to and isinstance(engine, LearnedEngine):
            engine.model.save(self.save_to)
        return engine


@contextmanager
def job_of(
    experiment: Experiment,
    second: str | None,
    outputs: list[str],
    model_file: str | None,
    save_to: str | None,
    require: Callable[[RunSpec], None] = lambda spec: None,
) -> Iterator[Job]:
    """`require` may refuse the run before any data is read."""
    save_to = None if save_to is None else str(expanded(save_to).absolute())
    output.require_usable(*outputs, save_to, data=[experiment.data, second], files=[model_file])
    if several := [name for name, values in experiment.given.items() if len(values) > 1]:
        raise InputError(f"{several[0]} has several values.", "Give one; `trajtui run` sweeps.")
    require_devices(experiment.values("device"), exact=experiment.has_exact and not model_file)
    model = encoders.load(model_file, *experiment.values("device")) if model_file else None
    (spec,) = (_as_trained(experiment, model) if model else experiment).runs()
    if save_to and not spec.method.learned:
        raise InputError(f"{spec.measure} is exact, so it has no model.", "Drop --save-model.")
    require(spec)
    with console.progress("reading the data") as watch:
        datasets = _read(spec, second, watch)
        inputs.require_runnable(spec, *datasets)
        spec = replace(with_defaults(spec, datasets[0]), size=len(datasets[0]))
        yield Job(spec, datasets, watch, model, save_to)


def write_answers(
    experiment: Experiment,
    second: str | None,
    out: str,
    model_file: str | None,
    save_to: str | None,
    grouping: Grouping | None = None,
) -> None:
    """Distances or clusters."""
    outputs = formats.files_of(out, is_array=not grouping)
    with job_of(experiment, second, outputs, model_file, save_to) as job:
        if not grouping:
            written = _write_distances(job, out)
        else:
            if grouping.method != "dbscan":
                job = replace(job, spec=_fitted(job.spec, experiment, job.datasets))
            xs = job.sides[0]
            blocks = clusters(job.engine(), job.spec, xs, grouping, job.watch, console.say)
            written = formats.write_table(blocks, out)
    formats.say_written(written, out)


def _write_distances(job: Job, out: str) -> str:
    (xs, ys), format = job.sides, formats.format_of(out)
    value_bytes = 8 if job.spec.precision == "float64" else 4
    output.require_room(out, *file_size(format, value_bytes, xs, ys))
    if format != "npy":
        return formats.write_table(distances(job.engine(), xs, ys, job.watch), out)
    tiles = matrix_tiles(job.engine(), xs, ys, job.watch)
    return formats.write_array(tiles, (len(xs), len(ys or xs)), out, xs.ids, ys and ys.ids)


def write_neighbours(
    experiment: Experiment,
    second: str | None,
    radius: float | None,
    out: str,
    model_file: str | None,
    save_to: str | None,
) -> None:
    outputs = formats.files_of(out, is_array=False)
    require = partial(inputs.require_radius, radius=radius)
    with job_of(experiment, second, outputs, model_file, save_to, require) as job:
        (database, queries), watch = job.sides, job.watch
        if radius is None:
            job = replace(job, spec=_fitted(job.spec, experiment, job.datasets))
        elif "k" not in experiment.given:
            job = replace(job, spec=replace(job.spec, k=len(database)))
        engine = job.engine()
        watch.begin("building the index")
        index = engine.index(database.trajectories, watch)
        blocks = neighbours(
            index, job.spec, database.ids, queries or database, watch, own=not second, radius=radius
        )
        written = formats.write_table(blocks, out)
    formats.say_written(written, out)


def write_vectors(
    experiment: Experiment, out: str, model_file: str | None, save_to: str | None
) -> None:
    outputs = formats.files_of(out, is_array=True)
    with job_of(experiment, None, outputs, model_file, save_to, inputs.require_embedding) as job:
        engine, xs = job.engine(), job.sides[0]
        assert isinstance(engine, LearnedEngine)
        if formats.format_of(out) == "npy":
            tiles = vector_tiles(engine, xs, job.watch)
            written = formats.write_array(tiles, (len(xs), engine.model.dim), out, xs.ids)
        else:
            written = formats.write_table(vectors(engine, xs, job.watch), out)
    formats.say_written(written, out)
    metric = engine.model.metric
    console.say(f"Compare the vectors by {SCIPY_METRICS[metric]} distance ({metric}).")


def _as_trained(experiment: Experiment, model: LearnedMeasure) -> Experiment:
    """A model means something only for its own target, and in its own projection."""
    if not model.trained:
        raise InputError("This model is untrained.", "Train it first, or drop --model.")
    own = {"measure": model.name, "target": model.target or NO_TARGET, **model.settings}
    if model.target:
        own |= MEASURES[model.target].resolve(**model.target_params)
    trained = experiment.changed(**own)
    for name in own:
        if experiment.given.get(name, trained.values(name)) != trained.values(name):
            raise InputError(
                f"This model's {name} is {trained.text(name)}.",
                f"Drop {flag_of(name)}, or drop --model to train another.",
            )
    return trained.changed(project=experiment.load_options.project or model.projection)


def _describe(spec: RunSpec, engine: Engine, datasets: list[Dataset]) -> None:
    """What Python needs to give the same values, and what a model doubts."""
    projection = datasets[0].projection
    if isinstance(engine, LearnedEngine):
        projection = engine.model.projection or projection
        for dataset in datasets:
            for doubt in engine.model.doubts(dataset.trajectories):
                console.warn(f"{dataset.name}: {doubt}")
    if projection:
        console.say(f"Map: project={projection!r}", "dim")
    exact = spec.target if spec.method.learned else spec.measure
    if gap := spec.keywords_of(exact).get("gap"):
        console.say(f"ERP's gap point: gap={gap}", "dim")


def _read(spec: RunSpec, second: str | None, watch: Watch) -> list[Dataset]:
    datasets = [load_dataset(spec.data, spec.load, monitor=watch)]
    if second:
        datasets.append(load_like(second, datasets[0], spec.load, monitor=watch))
    for dataset in datasets:
        dropped = "; ".join(f"{n:,} {why}" for why, n in dataset.report.dropped.items())
        for warning in (*dataset.report.warnings, *([f"dropped {dropped}."] if dropped else [])):
            console.warn(f"{dataset.name}: {warning}")
    return datasets


def _fitted(spec: RunSpec, experiment: Experiment, datasets: list[Dataset]) -> RunSpec:
    """A default k or number of clusters shrinks to fit the data; an asked-for one must fit."""
    name, least = ("k", 1) if spec.task == "knn" else ("clusters", 2)
    most = len(datasets[0]) - (name == "k" and len(datasets) == 1)  # not its own neighbour
    if (value := getattr(spec, name)) <= most:
        return spec
    if most < least or name in experiment.given:
        remedy = f"Set --{name} to {most:,} or less." if most >= least else "Use more data."
        raise InputError(f"--{name} {value:,} is more than {datasets[0].name} allows.", remedy)
    console.say(f"Shrunk to fit the data: {name} {most:,} (not {value:,}).", "dim")
    return replace(spec, k=most) if name == "k" else replace(spec, clusters=most)
