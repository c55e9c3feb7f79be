"""The flags of the commands that use a measure."""

from typing import Annotated, Any

import typer

from measures.errors import InputError
from trajtui.answers.grouping.request import Grouping
from trajtui.cli.answering.staffing import ALONE, Staffing
from trajtui.cli.flags import DATA_HELP, completing
from trajtui.experiments.definitions.methods import METHODS
from trajtui.experiments.definitions.spec import MODEL_SETTINGS, PARAMETERS
from trajtui.experiments.planning.experiment import Experiment

# People use these values, where an experiment only times and ranks them.
DEFAULTS = Experiment().changed(precision="float64")
COMMON = (
    *("target", "device", "batch_size", "threads", "precision", "gpu_threads"),
    *("train_seconds", "train_size", "loss", *MODEL_SETTINGS, *PARAMETERS, "seed"),
)
INDEXING = ("index", "rerank", "nlist", "nprobe", "ef_search", *COMMON)

Data = Annotated[str, typer.Argument(help=DATA_HELP)]
Measure = Annotated[
    str | None,
    typer.Option(help=f"One of {', '.join(METHODS)}.", autocompletion=completing(METHODS)),
]
_EMBEDDING = [name for name, method in METHODS.items() if method.learned and not method.pairwise]
LearnedMeasure = Annotated[
    str | None,
    typer.Option(help=f"One of {', '.join(_EMBEDDING)}.", autocompletion=completing(_EMBEDDING)),
]
Out = Annotated[str, typer.Option(metavar="FILE", help="A .csv or .parquet file, or - for stdout.")]
ArrayOut = Annotated[
    str, typer.Option(metavar="FILE", help="A .csv, .parquet or .npy file, or - for stdout.")
]
Model = Annotated[
    str | None, typer.Option(metavar="FILE", help="Use this saved model; train nothing.")
]
SaveModel = Annotated[
    str | None, typer.Option(metavar="FILE", help="Save the model that is trained.")
]


def answer(
    task: str,
    data: str,
    second: str | None,
    measure: str | None,
    out: str,
    model: str | None,
    save_model: str | None,
    flags: dict[str, Any],
    grouping: Grouping | None = None,
    staffing: Staffing = ALONE,
) -> None:
    experiment = experiment_of(task, data, measure, model, flags)
    from trajtui.cli.answering.from_data import write_answers

    write_answers(experiment, second, out, model, save_model, grouping, staffing)


def experiment_of(
    task: str,
    data: str,
    measure: str | None,
    model: str | None,
    flags: dict[str, Any],
    example: str = "dtw",
) -> Experiment:
    if not (measure or model):
        from measures.monitor import UNWATCHED
        from trajtui.data.sources.resolve import find_source

        find_source(data, UNWATCHED)  # a mistyped index is no reason to ask for a measure
        raise InputError("No measure is chosen.", f"Add --measure, as in --measure {example}.")
    return DEFAULTS.changed(data=data, task=task, measure=measure, **flags)


def experiment_on_index(
    path: str, measure: str | None, model: str | None, save_model: str | None, flags: dict[str, Any]
) -> Experiment:
    """Only what was given, since the file has the rest."""
    if model or save_model:
        flag = "--model" if model else "--save-model"
        raise InputError(f"{path} is an index, which brings its own measure.", f"Drop {flag}.")
    return Experiment().changed(data=path, task="knn", measure=measure, **flags)
