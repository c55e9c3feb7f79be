"""The flags for reading data, shared by every command that takes DATA."""

from typing import Annotated, Any

import typer

from trajtui.data.options import HELP, flag_of


def _option(name: str, metavar: str) -> Any:
    return typer.Option(
        flag_of(name),
        metavar=metavar,
        help=HELP[name],
        rich_help_panel="Reading data",
        show_default=False,
    )


Columns = Annotated[str | None, _option("columns", "ROLES")]
TimeFormat = Annotated[str | None, _option("time_format", "FORMAT")]
TimeZone = Annotated[str | None, _option("time_zone", "ZONE")]
Crs = Annotated[str | None, _option("crs", "CRS")]
Project = Annotated[str | None, _option("project", "CRS")]
Bbox = Annotated[str | None, _option("bbox", "W,S,E,N")]
SplitGap = Annotated[float | None, _option("split_gap", "SECONDS")]
MaxSpeed = Annotated[float | None, _option("max_speed", "M/S")]
Long = Annotated[str | None, _option("long", "HOW")]
