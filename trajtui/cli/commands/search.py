"""`trajtui search`."""

from typing import Annotated, Any

import typer

from measures.errors import InputError
from trajtui.cli.answer_flags import (
    COMMON,
    DEFAULTS,
    Data,
    Measure,
    Model,
    Out,
    SaveModel,
    experiment_of,
)
from trajtui.cli.flags import with_flags


@with_flags(("k", "index", "rerank", "nlist", "nprobe", "ef_search", *COMMON), DEFAULTS)
def search(
    data: Data,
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
    out: Out = "-",
    model: Model = None,
    save_model: SaveModel = None,
    **flags: Any,
) -> None:
    """Write each query's nearest trajectories."""
    if queries and queries_flag:
        raise InputError("The queries are named twice.", "Give QUERIES or --queries.")
    experiment = experiment_of("knn", data, measure, model, flags)
    from trajtui.cli.answer_files import write_neighbours

    write_neighbours(experiment, queries or queries_flag, radius, out, model, save_model)
