"""`trajtui run`."""

from pathlib import Path
from typing import Annotated, Any

import typer

from measures.errors import InputError, UserError
from trajtui.answers.saved_index import require_no_index
from trajtui.cli import console, output
from trajtui.cli.flags import DATA_HELP, completing, with_flags
from trajtui.cli.worker_flags import SchedulerFlag, WorkersFlag
from trajtui.experiments.definitions.settings import SETTINGS
from trajtui.experiments.on_workers.request import WorkerRequest
from trajtui.experiments.planning.experiment import USUAL, Experiment
from trajtui.experiments.planning.presets import PRESETS, SCALES
from trajtui.experiments.planning.presets import preset as from_preset


@with_flags(SETTINGS)
def run(
    file: Annotated[
        str | None, typer.Argument(metavar="FILE.toml", help="A saved experiment.")
    ] = None,
    data: Annotated[str | None, typer.Option(help=f"{DATA_HELP} Default: demo.")] = None,
    out: Annotated[str | None, typer.Option(metavar="FILE", help=output.RESULTS_HELP)] = None,
    preset: Annotated[
        str | None,
        typer.Option(help="One of `trajtui presets`.", autocompletion=completing(PRESETS)),
    ] = None,
    scale: Annotated[
        str | None,
        typer.Option(
            help="The preset's: quick (default) or paper.", autocompletion=completing(SCALES)
        ),
    ] = None,
    force: Annotated[bool, typer.Option("--force", help="Redo finished runs too.")] = False,
    min_accuracy: Annotated[
        float,
        typer.Option(
            min=0, max=1, help="The HR@k, or tightness above chance, that the verdict asks for."
        ),
    ] = 0.9,
    workers: WorkersFlag = None,
    scheduler: SchedulerFlag = None,
    **flags: Any,
) -> None:
    """Compare measures without the dashboard. A comma list in a flag is a sweep."""
    from trajtui.cli import headless, report

    experiment = _experiment(file, preset, scale, flags | {"data": data})
    require_no_index(experiment.data)
    output.require_usable(out, data=[experiment.data], files=[file, *experiment.values("labels")])
    results, stopped_by = headless.carry_out(experiment, force, WorkerRequest(workers, scheduler))
    try:
        try:
            if out and results:
                _write([result.row() for result in results], out, whole=not stopped_by)
        finally:
            report.show(
                results, min_accuracy, console.stderr if out == output.STDOUT else console.stdout
            )
    except UserError as error:
        if not stopped_by:
            raise
        console.complain(error)
    if stopped_by:
        if isinstance(stopped_by, UserError):
            console.complain(stopped_by)
        console.say("Stopped. The same command carries on from here.")
        console.exit_now(128 + stopped_by if isinstance(stopped_by, int) else 1)
    raise typer.Exit(1 if any(result.failed for result in results) else 0)


def _write(rows: list[dict[str, object]], out: str, whole: bool) -> None:
    written = output.write_results(rows, out, whole=whole)
    if out != output.STDOUT:
        kept = f" {out} is as it was." if written != out else ""
        console.say(f"Wrote {output.what_was_written(len(rows), out)} to {written}.{kept}")


def _experiment(
    file: str | None, preset: str | None, scale: str | None, flags: dict[str, Any]
) -> Experiment:
    """Flags override the file or the preset."""
    from trajtui.experiments.planning.experiment_file import read_experiment

    if file and not file.lower().endswith(".toml"):
        raise InputError(f"{file} is not a .toml file.", "To run on data, name it with --data.")
    if file and preset:
        raise InputError("An experiment file and a preset cannot be combined.", "Give one.")
    if scale and not preset:
        raise InputError("--scale belongs to a preset.", "Add --preset NAME, or drop it.")
    if preset:
        return from_preset(preset, scale or "quick").changed(**flags)
    return (read_experiment(Path(file)) if file else USUAL).changed(**flags)
