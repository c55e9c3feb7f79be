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
from trajtui.cli.flags import DATA_HELP, with_flags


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
    out: Out = "-",
    model: Model = None,
    save_model: SaveModel = None,
    **flags: Any,
) -> None:
    """Write each query's nearest trajectories."""
    if queries and queries_flag:
        raise InputError("The queries are named twice.", "Give QUERIES or --queries.")
    queries = queries or queries_flag
    if header := header_of(data):
        from trajtui.cli.answering.from_index import search_index

        experiment = experiment_on_index(data, measure, model, save_model, flags)
        return search_index(header, experiment, flags, queries, radius, out)
    experiment = experiment_of("knn", data, measure, model, flags)
    from trajtui.cli.answering.from_data import write_neighbours

    return write_neighbours(experiment, queries, radius, out, model, save_model)
