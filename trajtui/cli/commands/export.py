"""`trajtui export`."""

from typing import Annotated

import typer

from trajtui.cli import console, output
from trajtui.cli.flags import completing
from trajtui.store.export import FIGURE_FORMATS, FORMATS


def export(
    out: Annotated[str, typer.Option(metavar="FILE", help=output.RESULTS_HELP)] = output.STDOUT,
    format: Annotated[
        str | None,
        typer.Option(
            help="csv, markdown, latex, pdf, png or svg, whatever the file's name.",
            autocompletion=completing((*FORMATS, *FIGURE_FORMATS)),
        ),
    ] = None,
    last: Annotated[int | None, typer.Option(min=1, help="Only the latest runs.")] = None,
) -> None:
    """Write the stored history of runs."""
    from trajtui.experiments.definitions.result import STORED_ONLY
    from trajtui.experiments.queueing.journal import Journal
    from trajtui.store.history import History

    output.require_usable(out)
    history = History.open()
    history.rows(limit=0)  # a history that cannot be read is an error here, not a warning
    Journal(history, console.warn).abandoned()  # stores any run that a kill interrupted
    rows = [
        {name: value for name, value in row.items() if name not in STORED_ONLY}
        for _, row in history.rows(limit=last)
    ]
    output.write_results(rows, out, format)
    if not rows:
        console.say("The history is empty; `trajtui run` and the dashboard fill it.")
    elif out != output.STDOUT:
        console.say(f"Wrote {output.what_was_written(len(rows), out, format)} to {out}.")
