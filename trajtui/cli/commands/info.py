"""`trajtui info`: what a data set holds, and what was dropped from it."""

from __future__ import annotations

import json
from dataclasses import asdict
from typing import TYPE_CHECKING, Annotated, Any

import typer

from trajtui import data
from trajtui.answers.saved_index import header_of
from trajtui.cli import console
from trajtui.cli.data_flags import (
    Bbox,
    Columns,
    Crs,
    Long,
    MaxSpeed,
    Project,
    SplitGap,
    TimeFormat,
    TimeZone,
)
from trajtui.cli.index_info import show_index

if TYPE_CHECKING:
    from trajtui.data import Dataset

_EXPERIMENT_POINT_LIMIT = 200


def info(
    source: Annotated[
        str,
        typer.Argument(
            metavar="DATA",
            help="A file (CSV, Parquet, JSON, GPX, KML, TCX, NMEA, IGC and more), a folder, "
            "demo, a downloaded name or a saved index.",
        ),
    ],
    as_json: Annotated[bool, typer.Option("--json", help="Print JSON, not a table.")] = False,
    columns: Columns = None,
    time_format: TimeFormat = None,
    time_zone: TimeZone = None,
    crs: Crs = None,
    project: Project = None,
    bbox: Bbox = None,
    split_gap: SplitGap = None,
    max_speed: MaxSpeed = None,
    long: Long = None,
    max_points: Annotated[
        int | None,
        typer.Option(
            metavar="N",
            help=f"The point limit for --long; {_EXPERIMENT_POINT_LIMIT} if only that is given.",
            rich_help_panel="Reading data",
        ),
    ] = None,
) -> None:
    """Show a data set's statistics, and what was dropped and why."""
    if header := header_of(source):
        show_index(source, header, as_json=as_json)
        return
    if long and max_points is None:
        max_points = _EXPERIMENT_POINT_LIMIT
    options = data.LoadOptions(
        columns,
        time_format,
        crs,
        project,
        bbox,
        split_gap,
        max_speed,
        long or "drop",
        max_points,
        time_zone,
    )
    with console.progress("loading") as monitor:
        dataset = data.load_dataset(source, options, monitor=monitor)
    if as_json:
        print(json.dumps(_as_json(dataset), indent=2))
    else:
        show(dataset)


def show(dataset: Dataset) -> None:
    console.show_facts([("Data", dataset.name), *dataset.statistics.rows(), *dataset.account()])
    for warning in dataset.report.warnings:
        console.warn(warning)


def _as_json(dataset: Dataset) -> dict[str, Any]:
    statistics = dataset.statistics
    return {
        "name": dataset.name,
        "generated": dataset.generated,
        **asdict(statistics),
        "points_per_trajectory": statistics.points_per_trajectory._asdict(),
        "length_m": statistics.length_m._asdict(),
        "has_time": dataset.trajectories.has_time,
        "projection": dataset.projection,
        "fingerprint": dataset.fingerprint,
        **asdict(dataset.report),
    }
