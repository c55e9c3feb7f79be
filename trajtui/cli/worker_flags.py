"""The flags that spread work over worker processes."""

from typing import Annotated, Any

import typer


def _option(flag: str, metavar: str, text: str) -> Any:
    return typer.Option(
        flag, metavar=metavar, help=text, rich_help_panel="Workers", show_default=False
    )


WorkersFlag = Annotated[
    str | None,
    _option("--workers", "N|gpus", "Start N workers on cores of their own, or one for each GPU."),
]
SchedulerFlag = Annotated[
    str | None,
    _option("--scheduler", "ADDRESS", "Use the workers of a Dask cluster, as in tcp://HOST:8786."),
]
