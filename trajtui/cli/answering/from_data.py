"""From the flags of a command that reads DATA to the finished file."""

from __future__ import annotations

from dataclasses import replace
from functools import partial

from trajtui.answers import inputs
from trajtui.answers.clusters import clusters
from trajtui.answers.distances import distances, file_size, matrix_tiles
from trajtui.answers.grouping.request import Grouping
from trajtui.answers.neighbours import neighbours
from trajtui.answers.saved_index import first_notes
from trajtui.answers.vectors import SCIPY_METRICS, vector_tiles, vectors
from trajtui.cli import console, output
from trajtui.cli.answering import formats
from trajtui.cli.answering.job import Job, job_of
from trajtui.cli.answering.settling import fitted, with_k
from trajtui.cli.answering.staffing import ALONE, Staffing
from trajtui.experiments.planning.experiment import Experiment
from trajtui.experiments.running.engines import Index, LearnedEngine
from trajtui.store.paths import expanded


def write_answers(
    experiment: Experiment,
    second: str | None,
    out: str,
    model_file: str | None,
    save_to: str | None,
    grouping: Grouping | None = None,
    staffing: Staffing = ALONE,
) -> None:
    """Distances or clusters."""
    outputs = formats.files_of(out, is_array=not grouping)
    with job_of(experiment, second, outputs, model_file, save_to, staffing=staffing) as job:
        if not grouping:
            written = _write_distances(job, out)
        else:
            xs, name = job.sides[0], job.datasets[0].name
            if grouping.method != "dbscan":
                job = replace(job, spec=fitted(job.spec, experiment, "clusters", len(xs), name))
            blocks = clusters(job.engine(), job.spec, xs, grouping, job.watch, console.say)
            written = formats.write_table(blocks, out)
    formats.say_written(written, out)


def _write_distances(job: Job, out: str) -> str:
    (xs, ys), format = job.sides, formats.format_of(out)
    value_bytes = 8 if job.spec.precision == "float64" else 4
    output.require_room(out, *file_size(format, value_bytes, xs, ys))
    if format != "npy":
        return formats.write_table(distances(job.engine(), xs, ys, job.watch, job.crew), out)
    tiles = matrix_tiles(job.engine(), xs, ys, job.watch, job.crew)
    return formats.write_array(tiles, (len(xs), len(ys or xs)), out, xs.ids, ys and ys.ids)


def write_neighbours(
    experiment: Experiment,
    second: str | None,
    radius: float | None,
    out: str,
    model_file: str | None,
    save_to: str | None,
    staffing: Staffing,
) -> None:
    outputs = formats.files_of(out, is_array=False)
    require = partial(inputs.require_radius, radius=radius)
    with job_of(experiment, second, outputs, model_file, save_to, require, staffing) as job:
        (database, queries), watch = job.sides, job.watch
        most = len(database) - (not second)  # none is its own neighbour
        spec = with_k(job.spec, experiment, radius, most, job.datasets[0].name)
        job, asked = replace(job, spec=spec), queries or database
        if crew := job.crew:
            model = engine.model if isinstance(engine := job.engine(), LearnedEngine) else None
            crew.equip(asked.trajectories, database.trajectories, model)
        index, ids_at = crew or _index_of(job), database.ids_at
        blocks = neighbours(
            index, len(database), spec, ids_at, asked, watch, own=not second, radius=radius
        )
        written = formats.write_table(blocks, out)
    formats.say_written(written, out)


def write_index(
    experiment: Experiment, out: str, model_file: str | None, save_to: str | None
) -> None:
    with job_of(experiment, None, [out], model_file, save_to) as job:
        index, (dataset,) = _index_of(job), job.datasets
        notes = first_notes(job.spec, dataset.name, trained_now=not model_file)
        job.watch.begin("saving")
        index.save(expanded(out), ids=dataset.ids, notes=notes)
    console.say(f"Wrote an index of {len(dataset):,} trajectories to {out}.")


def _index_of(job: Job) -> Index:
    engine = job.engine()
    job.watch.begin("building the index")
    return engine.index(job.sides[0].trajectories, job.watch)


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
