"""`trajtui distances`, `search` and `cluster`."""

from typing import Annotated, Any

import typer

from measures.errors import InputError
from trajtui.cli.flags import DATA_HELP, completing, with_flags
from trajtui.experiments.experiment import Experiment
from trajtui.experiments.methods import METHODS
from trajtui.experiments.spec import MODEL_SETTINGS, PARAMETERS

# People use these values, where an experiment only times and ranks them.
DEFAULTS = Experiment().changed(precision="float64")
_COMMON = (
    *("target", "device", "batch_size", "threads", "precision", "gpu_threads"),
    *("train_seconds", "train_size", *MODEL_SETTINGS, *PARAMETERS, "seed"),
)

Data = Annotated[str, typer.Argument(help=DATA_HELP)]
Measure = Annotated[
    str | None,
    typer.Option(help=f"One of {', '.join(METHODS)}.", autocompletion=completing(METHODS)),
]
Out = Annotated[str, typer.Option(metavar="FILE", help="A CSV file, or - for stdout.")]
Model = Annotated[
    str | None, typer.Option(metavar="FILE", help="Use this saved model; train nothing.")
]
SaveModel = Annotated[
    str | None, typer.Option(metavar="FILE", help="Save the model that is trained.")
]


@with_flags(_COMMON, DEFAULTS)
def distances(
    data: Data,
    other: Annotated[str | None, typer.Argument(help="Compare DATA with this instead.")] = None,
    measure: Measure = None,
    out: Out = "-",
    model: Model = None,
    save_model: SaveModel = None,
    **flags: Any,
) -> None:
    """Write the distance between every two trajectories."""
    _answer("matrix", data, other, measure, out, model, save_model, flags)


@with_flags(("k", "index", "rerank", "nlist", "nprobe", "ef_search", *_COMMON), DEFAULTS)
def search(
    data: Data,
    queries: Annotated[
        str | None, typer.Argument(help="Data to search for. Default: each trajectory in DATA.")
    ] = None,
    queries_flag: Annotated[
        str | None, typer.Option("--queries", metavar="FILE", help="The same as QUERIES.")
    ] = None,
    measure: Measure = None,
    out: Out = "-",
    model: Model = None,
    save_model: SaveModel = None,
    **flags: Any,
) -> None:
    """Write each query's nearest trajectories."""
    if queries and queries_flag:
        raise InputError("The queries are named twice.", "Give QUERIES or --queries.")
    _answer("knn", data, queries or queries_flag, measure, out, model, save_model, flags)


@with_flags(("clusters", *_COMMON), DEFAULTS)
def cluster(
    data: Data,
    measure: Measure = None,
    out: Out = "-",
    model: Model = None,
    save_model: SaveModel = None,
    **flags: Any,
) -> None:
    """Write each trajectory's k-medoids cluster."""
    _answer("cluster", data, None, measure, out, model, save_model, flags)


def _answer(
    task: str,
    data: str,
    second: str | None,
    measure: str | None,
    out: str,
    model: str | None,
    save_model: str | None,
    flags: dict[str, Any],
) -> None:
    if not (measure or model):
        raise InputError("No measure is chosen.", "Add --measure, as in --measure dtw.")
    experiment = DEFAULTS.changed(data=data, task=task, measure=measure, **flags)
    from trajtui.cli.answering import write_answers

    write_answers(experiment, second, out, model, save_model)
