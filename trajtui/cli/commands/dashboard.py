"""`trajtui [DATA]` with flags."""

from typing import Annotated, Any

import typer

from trajtui.cli.flags import DATA_HELP, with_flags
from trajtui.cli.launch import launch
from trajtui.experiments.planning.experiment import Experiment


@with_flags()
def dashboard(data: Annotated[str, typer.Argument(help=DATA_HELP)] = "demo", **flags: Any) -> None:
    """Open the dashboard. This is what `trajtui DATA` does."""
    launch(data, options=Experiment().changed(**flags).load_options)
