"""From the flags of `distances`, `search` or `cluster` to the finished file."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from io import BytesIO
from typing import TYPE_CHECKING

import pyarrow as pa
import pyarrow.csv

import encoders
from measures.catalog import MEASURES
from measures.errors import InputError
from trajtui.answers import inputs
from trajtui.answers.clusters import clusters
from trajtui.answers.distances import csv_size, distances
from trajtui.answers.grouping.request import Grouping
from trajtui.answers.neighbours import neighbours
from trajtui.answers.tables import Named
from trajtui.cli import console, output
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


def write_answers(
    experiment: Experiment,
    second: str | None,
    out: str,
    model_file: str | None,
    save_to: str | None,
    grouping: Grouping | None = None,
) -> None:
    save_to = None if save_to is None else str(expanded(save_to).absolute())
    output.require_usable(out, save_to, data=[experiment.data, second], files=[model_file])
    if several := [name for name, values in experiment.given.items() if len(values) > 1]:
        raise InputError(f"{several[0]} has several values.", "Give one; `trajtui run` sweeps.")
    require_devices(experiment.values("device"), exact=experiment.has_exact and not model_file)
    model = encoders.load(model_file, *experiment.values("device")) if model_file else None
    (spec,) = (_as_trained(experiment, model) if model else experiment).runs()
    if save_to and not spec.method.learned:
        raise InputError(f"{spec.measure} is exact, so it has no model.", "Drop --save-model.")
    with console.progress("reading the data") as watch:
        datasets = _read(spec, second, watch)
        inputs.require_runnable(spec, *datasets)
        if spec.task == "matrix":
            output.require_room(out, *csv_size(*map(Named.of, datasets)))
        spec = with_defaults(spec, datasets[0])
        if not (grouping and grouping.method == "dbscan"):
            spec = _fitted(spec, experiment, datasets)
        if model:
            encoders.set_threads(spec.threads)
        engine = (
            LearnedEngine(spec, model) if model else inputs.engine_for(spec, datasets[0], watch)
        )
        _describe(spec, engine, datasets)
        if save_to and isinstance(engine, LearnedEngine):
            engine.model.save(save_to)
        count = _write(_blocks(engine, spec, datasets, grouping, watch), out)
    if out != output.STDOUT:
        console.say(f"Wrote {count:,} rows to {out}.")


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
    if spec.task == "matrix":
        return spec
    name, least = ("k", 1) if spec.task == "knn" else ("clusters", 2)
    most = len(datasets[0]) - (name == "k" and len(datasets) == 1)  # not its own neighbour
    if (value := getattr(spec, name)) <= most:
        return spec
    if most < least or name in experiment.given:
        remedy = f"Set --{name} to {most:,} or less." if most >= least else "Use more data."
        raise InputError(f"--{name} {value:,} is more than {datasets[0].name} allows.", remedy)
    console.say(f"Shrunk to fit the data: {name} {most:,} (not {value:,}).", "dim")
    return replace(spec, k=most) if name == "k" else replace(spec, clusters=most)


def _blocks(
    engine: Engine, spec: RunSpec, datasets: list[Dataset], grouping: Grouping | None, watch: Watch
) -> Iterator[pa.Table]:
    first, second = Named.of(datasets[0]), Named.of(datasets[1]) if datasets[1:] else None
    if spec.task == "knn":
        return neighbours(engine, spec, first, second, watch)
    if grouping:
        return clusters(engine, spec, first, grouping, watch, console.say)
    return distances(engine, first, second, watch)


def _write(blocks: Iterator[pa.Table], out: str) -> int:
    count = 0
    with output.opened(out) as file:
        for number, block in enumerate(blocks):
            if not number:
                file.write(",".join(block.column_names) + "\n")
            text = BytesIO()
            pyarrow.csv.write_csv(block, text, pyarrow.csv.WriteOptions(include_header=False))
            file.write(text.getvalue().decode())
            count += len(block)
        file.flush()
    return count
