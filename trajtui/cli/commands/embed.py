"""`trajtui embed`."""

from typing import Any

from trajtui.cli.answering.flags import (
    COMMON,
    DEFAULTS,
    ArrayOut,
    Data,
    LearnedMeasure,
    Model,
    SaveModel,
    experiment_of,
)
from trajtui.cli.flags import with_flags


@with_flags([name for name in COMMON if name not in ("precision", "gpu_threads")], DEFAULTS)
def embed(
    data: Data,
    measure: LearnedMeasure = None,
    out: ArrayOut = "-",
    model: Model = None,
    save_model: SaveModel = None,
    **flags: Any,
) -> None:
    """Write each trajectory's vector under a learned measure."""
    experiment = experiment_of("matrix", data, measure, model, flags, example="landmark")
    from trajtui.cli.answering.from_data import write_vectors

    write_vectors(experiment, out, model, save_model)
