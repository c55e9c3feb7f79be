"""The flags for reading data, shared by every command that takes DATA."""

from typing import Annotated, Any

import typer


def _option(flag: str, metavar: str, text: str) -> Any:
    return typer.Option(
        flag, metavar=metavar, help=text, rich_help_panel="Reading data", show_default=False
    )


Columns = Annotated[
    str | None,
    _option("--columns", "ROLES", "Columns by name or number: id=trip,lon=x,lat=y,time=t."),
]
TimeFormat = Annotated[
    str | None,
    _option("--time-format", "FORMAT", "dmy, mdy, s, ms, us, ns, excel, or a strptime pattern."),
]
Crs = Annotated[
    str | None,
    _option("--crs", "CRS", "What the file's coordinates are: EPSG:32629, metres or latlon."),
]
Project = Annotated[
    str | None,
    _option("--project", "CRS", "Project to this (the paper: EPSG:3857), not to local metres."),
]
Bbox = Annotated[
    str | None,
    _option("--bbox", "W,S,E,N", "Keep the trajectories that lie wholly inside this box."),
]
SplitGap = Annotated[
    float | None,
    _option("--split-gap", "SECONDS", "Start a new trajectory after a longer pause than this."),
]
MaxSpeed = Annotated[
    float | None,
    _option("--max-speed", "M/S", "Drop points that could only be reached faster than this."),
]
Long = Annotated[
    str | None,
    _option("--long", "HOW", "drop (the default), split or truncate what is over the point limit."),
]
