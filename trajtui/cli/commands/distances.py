"""`trajtui distances`."""

from typing import Annotated, Any

import typer

from trajtui.cli.answering.flags import (
    COMMON,
    DEFAULTS,
    ArrayOut,
    Data,
    Measure,
    Model,
    SaveModel,
    answer,
)
from trajtui.cli.answering.staffing import Staffing
from trajtui.cli.flags import with_flags
from trajtui.cli.worker_flags import SchedulerFlag, WorkersFlag


@with_flags(COMMON, DEFAULTS)
def distances(
    data: Data,
    other: Annotated[str | None, typer.Argument(help="Compare DATA with this instead.")] = None,
    measure: Measure = None,
    out: ArrayOut = "-",
    model: Model = None,
    save_model: SaveModel = None,
    workers: WorkersFlag = None,
    scheduler: SchedulerFlag = None,
    **flags: Any,
) -> None:
    """Write the distance between every two trajectories."""
    staffing = Staffing(workers, scheduler)
    flags["device"] = staffing.device(flags["device"], measure)
    answer("matrix", data, other, measure, out, model, save_model, flags, staffing=staffing)
