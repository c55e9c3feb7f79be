"""`trajtui search`."""

from typing import Annotated, Any

import typer

from measures.errors import InputError
from trajtui.answers.saved_index import header_of
from trajtui.cli.answering.flags import (
    DEFAULTS,
    INDEXING,
    Measure,
    Model,
    Out,
    SaveModel,
    experiment_of,
    experiment_on_index,
)
from trajtui.cli.answering.staffing import Staffing
from trajtui.cli.flags import DATA_HELP, with_flags
from trajtui.cli.worker_flags import SchedulerFlag, WorkersFlag
from trajtui.data.options import flag_of
from trajtui.experiments.definitions.spec import MODEL_SETTINGS

# The flags that `--part` has no use for, by the reason.
_NOT_WITH_PART = {
    "finds the k best": ("radius",),
    "uses no index": ("index", "nlist", "nprobe", "ef_search"),
    "needs an exact measure": (
        *("model", "save_model", "target", "rerank", "train_seconds", "train_size", "loss"),
        *MODEL_SETTINGS,
    ),
    "runs on the CPU": ("gpu_threads",),
    "sizes its own batches": ("batch_size",),
}


@with_flags(("k", *INDEXING), DEFAULTS)
def search(
    data: Annotated[str, typer.Argument(help=f"{DATA_HELP} Or a saved index.")],
    queries: Annotated[
        str | None, typer.Argument(help="Data to search for. Default: each trajectory in DATA.")
    ] = None,
    queries_flag: Annotated[
        str | None, typer.Option("--queries", metavar="FILE", help="The same as QUERIES.")
    ] = None,
    measure: Measure = None,
    radius: Annotated[
        float | None,
        typer.Option(
            metavar="R",
            help="Find all within this distance (for a similarity: at least this), not --k.",
        ),
    ] = None,
    part: Annotated[
        bool,
        typer.Option(
            "--part", help="Match each query to a trajectory's best stretch, not to all of it."
        ),
    ] = False,
    out: Out = "-",
    model: Model = None,
    save_model: SaveModel = None,
    workers: WorkersFlag = None,
    scheduler: SchedulerFlag = None,
    **flags: Any,
) -> None:
    """Write each query's nearest trajectories."""
    if queries and queries_flag:
        raise InputError("The queries are named twice.", "Give QUERIES or --queries.")
    queries = queries or queries_flag
    header, staffing = header_of(data), Staffing(workers, scheduler)
    if part:
        others = {"radius": radius, "model": model, "save_model": save_model}
        _refuse_with_part(data if header else None, flags | others)
        experiment = experiment_of("knn", data, measure, None, flags)
        from trajtui.cli.answering.parts import write_parts

        return write_parts(experiment, queries, out, staffing)
    flags["device"] = staffing.device(flags["device"], measure)
    if header:
        from trajtui.cli.answering.from_index import search_index

        experiment = experiment_on_index(data, measure, model, save_model, flags)
        return search_index(header, experiment, flags, queries, radius, out, staffing)
    experiment = experiment_of("knn", data, measure, model, flags)
    from trajtui.cli.answering.from_data import write_neighbours

    return write_neighbours(experiment, queries, radius, out, model, save_model, staffing)


def _refuse_with_part(index: str | None, flags: dict[str, Any]) -> None:
    if index:
        problem = f"{index} is an index of whole trajectories, so --part cannot use it."
        raise InputError(problem, "Give the data itself.")
    for reason, names in _NOT_WITH_PART.items():
        for name in names:
            if flags[name] is not None:
                raise InputError(f"--part {reason}.", f"Drop {flag_of(name)}, or --part.")
    for name, only in {"device": "cpu", "precision": "float64"}.items():
        if flags[name] not in (None, only):
            raise InputError("--part runs on the CPU, in float64.", f"Drop {flag_of(name)}.")
