"""Making a data set afresh: read, clean, prepare, project."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

from measures.errors import InputError
from measures.globe import DEGREES
from measures.monitor import Monitor
from measures.projections import with_places
from trajtui.data.caching.digest import fingerprint
from trajtui.data.dataset import Dataset, Labels, Report
from trajtui.data.distortion import TOLERATED, loading_warning
from trajtui.data.doubts import without_doubt
from trajtui.data.errors import ColumnsError, NoLabelColumnError
from trajtui.data.options import LoadOptions
from trajtui.data.readers.cells.dates import MonthFirstError
from trajtui.data.readers.cells.label_column import LabelColumn
from trajtui.data.readers.detect import read_files
from trajtui.data.readers.reading import Reading
from trajtui.data.sources.resolve import Source
from trajtui.data.stage_monitor import Doing
from trajtui.data.statistics import Statistics
from trajtui.data.steps import clean, missing_times, project
from trajtui.data.steps.clock_changes import follow_clock
from trajtui.data.steps.coordinates import settle_coordinates
from trajtui.data.steps.label_trips import commonest_labels
from trajtui.data.steps.prepare import prepare
from trajtui.data.tracks import Tracks

Reader = Callable[[LoadOptions, Monitor], Reading]


def build(
    source: Source, options: LoadOptions, monitor: Monitor, read: Reader | None = None
) -> Dataset:
    """`read` stands in for the source's files."""
    read = read or partial(read_files, source.name, source.files)
    return _build(source, options, monitor, read)[0]


def build_with_labels(
    source: Source, options: LoadOptions, monitor: Monitor, name: str
) -> tuple[Dataset, Labels]:
    column = LabelColumn(name)
    read = partial(read_files, source.name, source.files, labels=column)
    dataset, tracks = _build(source, options, monitor, read)
    if not column.was_found:
        raise NoLabelColumnError(name, source.name, list(column.seen))
    return dataset, commonest_labels(tracks)


def _build(
    source: Source, options: LoadOptions, monitor: Monitor, read: Reader
) -> tuple[Dataset, Tracks]:
    if options.project:
        project.require_metric(options.project)
    tracks, in_degrees, report = without_doubt(
        lambda tried: _clean_tracks(source, tried, monitor, read), options, source.address
    )
    prepare(tracks, options, in_degrees, report)
    target, projected = None, project.Projected(0.0)
    if in_degrees and len(tracks.points):
        target = options.project or project.local_projection(tracks)
        projected = project.project(tracks, target)
        if projected.distortion > TOLERATED:
            report.warn(loading_warning(projected.distortion, is_chosen=bool(options.project)))
        if not projected.is_whole:
            clean.drop_impossible(tracks, False, report)
    elif options.project and not in_degrees:
        raise InputError(
            f"{source.name} is in metres of no known place, so it cannot be projected onto a map.",
            "Say what they are with --crs, as in EPSG:32629, or drop --project, --model or like.",
        )
    _require_points(source, tracks, report)
    if report.added_by_splitting:  # a piece's name may be one that the data uses too
        clean.make_ids_distinct(tracks, report)
    trajectories, ids = tracks.finished(clean.has_times(tracks, report))
    kept = (
        None if projected.lonlat is None else with_places(trajectories, projected.lonlat, DEGREES)
    )
    watching = Doing("summing up", monitor)
    dataset = Dataset(
        source.name,
        source.address,
        trajectories,
        ids,
        report,
        fingerprint(trajectories, watching),
        target,
        bool(source.trips),
        Statistics.of(trajectories, watching, kept if projected.distortion > TOLERATED else None),
        projected.distortion,
        kept,
    )
    return dataset, tracks


def _clean_tracks(
    source: Source, options: LoadOptions, monitor: Monitor, read: Reader
) -> tuple[Tracks, bool, Report]:
    if source.trips:
        from trajtui.data.sources.demo import generate_city  # only this needs scipy

        tracks = generate_city(source.trips, monitor, source.city)
        report = Report(["generated city"], points_read=len(tracks.points))
        report.rows = report.trajectories_read = source.trips
        return tracks, False, report
    try:
        reading = read(options, monitor)
    except MonthFirstError:
        reading = read(replace(options, time_format="mdy"), monitor)
    tracks, report = reading.collector.tracks(), reading.report
    missing_times.forget_placeholders(tracks, report)
    follow_clock(tracks, reading.times.clock, report)
    missing_times.fill_in(tracks, report)
    clean.order_by_time(tracks)
    in_degrees = settle_coordinates(tracks, reading)
    clean.drop_impossible(tracks, in_degrees, report)
    _require_points(source, tracks, report)
    _require_lines(tracks, reading)
    clean.warn_of_shared_times(tracks, report)
    clean.make_ids_distinct(tracks, report)
    return tracks, in_degrees, report


def _require_points(source: Source, tracks: Tracks, report: Report) -> None:
    if not len(tracks.points):
        dropped = "; ".join(report.drops())
        raise InputError(
            " ".join([f"Nothing is left of {source.name} ({dropped}).", *report.warnings]),
            "Check the file, and the options --columns and --crs.",
        )


def _require_lines(tracks: Tracks, reading: Reading) -> None:
    """An id that differs for every point numbers the points, not the trips."""
    guess = reading.preview.guess if reading.preview else {}
    is_guessed = "lon" in guess and "id" not in reading.options.chosen_columns()
    if is_guessed and len(tracks.lengths) == len(tracks.points) > 3:
        raise ColumnsError(
            f"With {guess['id']} as the id, every trajectory is a single point.",
            "Name the trips' id with --columns id=COLUMN, or give --columns id=@file.",
            reading.preview,
        )
