"""`trajtui cluster`."""

from typing import Any

from trajtui.cli.answer_flags import COMMON, DEFAULTS, Data, Measure, Model, Out, SaveModel, answer
from trajtui.cli.flags import with_flags


@with_flags(("clusters", *COMMON), DEFAULTS)
def cluster(
    data: Data,
    measure: Measure = None,
    out: Out = "-",
    model: Model = None,
    save_model: SaveModel = None,
    **flags: Any,
) -> None:
    """Write each trajectory's k-medoids cluster."""
    answer("cluster", data, None, measure, out, model, save_model, flags)
