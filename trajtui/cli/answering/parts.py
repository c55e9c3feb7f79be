"""From the flags of `search --part` to the finished file."""

from measures.errors import InputError
from measures.paths.stretches import Stretches
from trajtui.answers.parts import parts
from trajtui.cli import console
from trajtui.cli.answering import formats
from trajtui.cli.answering.job import job_of
from trajtui.cli.answering.remarks import describe
from trajtui.cli.answering.settling import fitted
from trajtui.cli.answering.staffing import Staffing
from trajtui.experiments.definitions.spec import RunSpec
from trajtui.experiments.planning.experiment import Experiment


def write_parts(experiment: Experiment, second: str | None, out: str, staffing: Staffing) -> None:
    outputs = formats.files_of(out, is_array=False)
    with job_of(experiment, second, outputs, None, None, _require_exact, staffing) as job:
        (database, queries), name = job.sides, job.spec.measure
        spec = fitted(job.spec, experiment, "k", len(database) - (not second), job.datasets[0].name)
        describe(spec, None, job.datasets)
        search = Stretches(
            database.trajectories, name, monitor=job.watch, **spec.kernel_keywords(name)
        )
        search.require_feasible((queries or database).trajectories)
        if search.tries_all:
            console.say("Every stretch is tried, which is slow. Plain dtw is far quicker.", "dim")
        if name in ("lcss", "stlcss"):
            console.warn(f"One matching point gives {name} a stretch at 0; edr ranks better.")
        blocks = parts(search, spec, database, queries, job.watch, job.crew)
        written = formats.write_table(blocks, out)
    formats.say_written(written, out)


def _require_exact(spec: RunSpec) -> None:
    if spec.method.learned:
        raise InputError(
            f"--part needs an exact measure, and {spec.measure} is learned.",
            "Choose one such as dtw, frechet or erp.",
        )
