"""`trajtui [DATA]` with flags."""

from typing import Annotated, Any

import typer

from trajtui.cli.flags import DATA_HELP, with_flags
from trajtui.cli.launch import launch
from trajtui.cli.worker_flags import SchedulerFlag, WorkersFlag
from trajtui.experiments.on_workers.request import WorkerRequest
from trajtui.experiments.planning.experiment import Experiment


@with_flags()
def dashboard(
    data: Annotated[str, typer.Argument(help=DATA_HELP)] = "demo",
    workers: WorkersFlag = None,
    scheduler: SchedulerFlag = None,
    **flags: Any,
) -> None:
    """Open the dashboard. This is what `trajtui DATA` does."""
    options = Experiment().changed(**flags).load_options
    launch(data, options=options, request=WorkerRequest(workers, scheduler))
