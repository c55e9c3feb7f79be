"""What is done to every data set: impossible points go, and the rest are put in order."""

import numpy as np

from trajtui.data.dataset import Report
from trajtui.data.errors import quoted
from trajtui.data.steps.coordinates import are_degrees
from trajtui.data.tracks import Tracks, joins, numbered, ranks

_FARTHEST_METRES = 1e15  # beyond this a value is a placeholder, and its square overflows float32


def drop_impossible(tracks: Tracks, in_degrees: bool, report: Report) -> None:
    unwanted = np.zeros(len(tracks.points), bool)
    for step in tracks.steps("cleaning"):
        x, y, _ = tracks.points[step].T
        if in_degrees:
            possible, origin = are_degrees(x, y), (x == 0) & (y == 0)
            report.drop("points at (0, 0)", np.count_nonzero(origin))
            unwanted[step] = origin | ~possible
        else:
            possible = (np.abs(x) < _FARTHEST_METRES) & (np.abs(y) < _FARTHEST_METRES)
            unwanted[step] = ~possible
        if not possible.all():
            missing = np.count_nonzero(np.isnan(x) | np.isnan(y))
            report.drop("points without coordinates", missing)
            what = "degrees" if in_degrees else "coordinates"
            report.drop(f"points with impossible {what}", np.count_nonzero(~possible) - missing)
    tracks.drop_points(unwanted)
    empty = tracks.lengths == 0
    report.drop("trajectories without points", empty.sum())
    tracks.drop(empty)


def order_by_time(tracks: Tracks) -> None:
    """Stably. A point without a time stays behind the point that it followed."""
    for start, points, lengths in tracks.groups("sorting"):
        times = points[:, 2]
        if (untimed := np.isnan(times)).any():
            rows = np.arange(len(times))
            first = rows - ranks(lengths)
            before = np.maximum.accumulate(np.where(untimed, first, rows))
            after = np.minimum.accumulate(np.where(untimed, rows[-1], rows)[::-1])[::-1]
            times = np.where(untimed[before], times[after], times[before])
        if ((times[1:] < times[:-1]) & joins(lengths)).any():
            order = np.lexsort((times, np.arange(len(lengths)).repeat(lengths)))
            tracks.reorder(start, order)


def has_times(tracks: Tracks, report: Report) -> bool:
    """Whether every point has a time. If only some have, say so."""
    missing = sum(np.isnan(tracks.points[step, 2]).sum() for step in tracks.steps("cleaning"))
    if 0 < missing < len(tracks.points):
        owner = tracks.owners(np.array([np.isnan(tracks.points[:, 2]).argmax()]))[0]
        report.warn(
            f"{missing:,} of {len(tracks.points):,} points have no time, the first in "
            f"{quoted(tracks.ids[int(owner)])}. Times were used only to order the points, and "
            "measures that need time are unavailable."
        )
    return not missing


def warn_of_shared_times(tracks: Tracks, report: Report) -> None:
    """The sign of trips merged for want of an id, or of seconds lost in a spreadsheet."""
    across, up, seconds = tracks.sample_steps()
    moved = (across != 0) | (up != 0)
    if 2 * np.count_nonzero(moved & (seconds == 0)) > moved.sum() > 3:
        report.warn(
            "Most points have the same time as the one before, but another place. Check the id "
            "and time columns (--columns), and that no spreadsheet has rounded the times."
        )


def make_ids_distinct(tracks: Tracks, report: Report) -> None:
    """The second use of an id becomes id#2, and so on."""
    tracks.monitor.check()
    while len((encoded := tracks.ids.dictionary_encode()).dictionary) < len(tracks.ids):
        tracks.monitor.check()
        codes = encoded.indices.to_numpy()
        earlier = np.empty(len(codes), np.int64)
        earlier[codes.argsort(kind="stable")] = ranks(np.bincount(codes))
        example = tracks.ids[int(np.argmax(earlier > 0))]
        report.warn(
            f"Ids used more than once, such as {quoted(example)}, were kept apart by adding #2, "
            f"#3 and so on ({np.count_nonzero(earlier):,} in all).",
            once_for="Ids used more than once",
        )
        tracks.ids = numbered(tracks.ids, earlier + 1, earlier > 0)
