"""`trajtui index`."""

from typing import Annotated, Any

import typer

from measures.errors import InputError
from trajtui.answers.saved_index import header_of
from trajtui.cli.answering.flags import (
    DEFAULTS,
    INDEXING,
    Measure,
    Model,
    SaveModel,
    experiment_of,
    experiment_on_index,
)
from trajtui.cli.flags import DATA_HELP, with_flags


@with_flags(INDEXING, DEFAULTS)
def index(
    data: Annotated[str, typer.Argument(help=f"{DATA_HELP} With --add, a saved index.")],
    out: Annotated[str, typer.Option(metavar="FILE", help="The index file to write.")],
    measure: Measure = None,
    add: Annotated[
        str | None, typer.Option(metavar="DATA", help="Add this data to the saved index.")
    ] = None,
    id_prefix: Annotated[
        str, typer.Option(metavar="TEXT", help="Put this before each id that --add brings.")
    ] = "",
    model: Model = None,
    save_model: SaveModel = None,
    **flags: Any,
) -> None:
    """Build and save an index, which `search` reads."""
    if out == "-":
        raise InputError("An index cannot go to stdout.", "Name a file, as in --out trips.index.")
    header = header_of(data)
    if header and add:
        from trajtui.cli.answering.from_index import add_to_index

        experiment = experiment_on_index(data, measure, model, save_model, flags)
        return add_to_index(header, experiment, flags, add, id_prefix, out)
    if header:
        raise InputError(f"{data} is an index already.", "To make it larger, give --add DATA.")
    if add or id_prefix:
        raise InputError(
            f"Data is added to a saved index, and {data} is none.",
            "Build one first, then: trajtui index OLD --add DATA --out NEW",
        )
    experiment = experiment_of("knn", data, measure, model, flags)
    from trajtui.cli.answering.from_data import write_index

    return write_index(experiment, out, model, save_model)
