"""`trajtui cluster`."""

from typing import Annotated, Any

import typer

from trajtui.answers.grouping.request import FLAGS_OF, USUAL_MIN_TRIPS, Grouping
from trajtui.cli.answering.flags import (
    COMMON,
    DEFAULTS,
    Data,
    Measure,
    Model,
    Out,
    SaveModel,
    answer,
)
from trajtui.cli.flags import completing, with_flags

Method = Annotated[
    str,
    typer.Option(
        help="kmedoids makes --clusters clusters; dbscan finds dense groups, and noise.",
        autocompletion=completing(FLAGS_OF),
    ),
]
Sample = Annotated[
    int | None,
    typer.Option(
        min=2,
        metavar="N",
        help="kmedoids: start from N trips, not the full matrix. Automatic for large data.",
    ),
]
Radius = Annotated[
    str | None,
    typer.Option(
        metavar="R", help="dbscan: how close neighbours are. Leave it out for suggestions."
    ),
]
MinTrips = Annotated[
    int | None,
    typer.Option(
        min=1,
        metavar="N",
        help="dbscan: a core trip has N within the radius, itself included. "
        f"Default: {USUAL_MIN_TRIPS}.",
    ),
]


@with_flags(("clusters", *COMMON), DEFAULTS)
def cluster(
    data: Data,
    measure: Measure = None,
    out: Out = "-",
    model: Model = None,
    save_model: SaveModel = None,
    method: Method = "kmedoids",
    sample: Sample = None,
    radius: Radius = None,
    min_trips: MinTrips = None,
    **flags: Any,
) -> None:
    """Write each trajectory's cluster, by k-medoids or DBSCAN."""
    grouping = Grouping(method, sample, radius, min_trips)
    grouping.require_consistent(flags.get("clusters"))
    answer("cluster", data, None, measure, out, model, save_model, flags, grouping)
