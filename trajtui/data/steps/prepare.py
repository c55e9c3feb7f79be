"""What is done only when asked for: the speed limit, splitting, the box and the point limit."""

import math

import numpy as np

from measures.errors import InputError
from measures.trajectories import Floats, offsets_of
from trajtui.data import limits
from trajtui.data.dataset import Report
from trajtui.data.errors import quoted
from trajtui.data.options import LoadOptions
from trajtui.data.tracks import Tracks, joins, ranks

_EQUATOR_RADIUS, _ECCENTRICITY_SQUARED = 6_378_137.0, 6.69437999014e-3  # WGS 84
_MOST_BAD_FIRST_POINTS = 3


def prepare(tracks: Tracks, options: LoadOptions, in_degrees: bool, report: Report) -> None:
    for flag, value in (("--max-speed", options.max_speed), ("--split-gap", options.split_gap)):
        if value and np.isnan(tracks.points[:, 2]).all():
            raise InputError(f"{flag} needs times, and the data has none.", "Leave it out.")
    if options.max_speed:
        _drop_too_fast(tracks, options.max_speed, in_degrees, report)
    if options.split_gap:
        _split_at_pauses(tracks, options.split_gap, report)
    if box := options.box():
        _keep_inside(tracks, box, report)
    if options.max_points:
        _limit_points(tracks, options.max_points, options.long, report)
    elif options.long != "drop":
        _limit_points(tracks, limits.POINTS_PER_TRAJECTORY, options.long, report)
    if tracks.lengths.max(initial=0) > limits.POINTS_PER_TRAJECTORY:
        longest = int(tracks.lengths.argmax())
        raise InputError(
            f"Trajectory {quoted(tracks.ids[longest])} has {tracks.lengths[longest]:,} points; "
            f"the limit is {limits.POINTS_PER_TRAJECTORY:,}.",
            "Check the id column (--columns), or give --split-gap SECONDS or --long split.",
        )


def _drop_too_fast(tracks: Tracks, speed: float, in_degrees: bool, report: Report) -> None:
    unwanted = np.zeros(len(tracks.points), bool)
    for start, points, lengths in tracks.groups("checking speeds"):
        places = _in_space(points) if in_degrees else points[:, :2]
        times, offsets = points[:, 2], offsets_of(lengths)
        seconds = np.diff(times)
        seconds[seconds == 0] = 1  # a repeated time is a clock that counts whole seconds
        too_fast = np.linalg.norm(np.diff(places, axis=0), axis=1) > speed * seconds
        jumps = np.flatnonzero(too_fast & joins(lengths))
        owners = np.searchsorted(offsets, jumps, side="right") - 1
        resume, first_kept = 0, offsets.tolist()
        for kept, owner in zip(jumps.tolist(), owners.tolist(), strict=True):
            if kept < resume:
                continue
            end, resume = offsets[owner + 1], kept + 2
            while resume < end and math.dist(places[kept], places[resume]) > speed * (
                times[resume] - times[kept] or 1
            ):
                resume += 1
                tracks.monitor.check()
            before, skipped = kept + 1 - first_kept[owner], resume - kept - 1
            jumps_back = resume < end and too_fast[resume - 1]
            if before <= _MOST_BAD_FIRST_POINTS and before < skipped and not jumps_back:
                # The trip carries on from where it jumped to, so its first fix is what is wrong.
                unwanted[start + first_kept[owner] : start + kept + 1] = True
                resume = first_kept[owner] = kept + 1
            else:
                unwanted[start + kept + 1 : start + resume] = True
    report.drop("points over --max-speed", unwanted.sum())
    tracks.drop_points(unwanted)


def _in_space(points: Floats) -> Floats:
    """Metres from the Earth's centre, in which a short step has its true length anywhere."""
    lon, lat = np.radians(points[:, :2].T)
    radius = _EQUATOR_RADIUS / np.sqrt(1 - _ECCENTRICITY_SQUARED * np.sin(lat) ** 2)
    ring, north = radius * np.cos(lat), radius * (1 - _ECCENTRICITY_SQUARED) * np.sin(lat)
    return np.column_stack([ring * np.cos(lon), ring * np.sin(lon), north])


def _split_at_pauses(tracks: Tracks, gap: float, report: Report) -> None:
    cuts = [
        start + 1 + np.flatnonzero((np.diff(points[:, 2]) > gap) & joins(lengths))
        for start, points, lengths in tracks.groups("splitting")
    ]
    report.added_by_splitting += sum(map(len, cuts))
    tracks.cut(np.concatenate(cuts))


def _keep_inside(tracks: Tracks, box: tuple[float, float, float, float], report: Report) -> None:
    west, south, east, north = box
    outside = []
    for _, points, lengths in tracks.groups("cropping"):
        x, y, _ = points.T
        beyond = (x < west) | (x > east) | (y < south) | (y > north)
        outside.append(np.logical_or.reduceat(beyond, offsets_of(lengths)[:-1]))
    unwanted = np.concatenate(outside)
    if unwanted.all():
        x, y, _ = tracks.points[tracks.sample_rows()].T
        raise InputError(
            "No trajectory lies wholly inside the box; the data spans "
            f"{x.min():.7g},{y.min():.7g},{x.max():.7g},{y.max():.7g}.",
            "Give --bbox as WEST,SOUTH,EAST,NORTH.",
        )
    report.drop("trajectories that leave the box", unwanted.sum())
    tracks.drop(unwanted)


def _limit_points(tracks: Tracks, most: int, how: str, report: Report) -> None:
    lengths = tracks.lengths
    most = min(most, len(tracks.points))
    if how == "drop":
        report.drop("trajectories over the point limit", (lengths > most).sum())
        tracks.drop(lengths > most)
    elif how == "truncate":
        kept = np.minimum(lengths, most)
        report.drop("points beyond the point limit", (lengths - kept).sum())
        runs = np.column_stack([kept, lengths - kept]).ravel()
        tracks.drop_points(np.tile([False, True], len(lengths)).repeat(runs))
    else:
        # Pieces of even length, so that no short remainder is left over.
        cuts = (lengths - 1) // most
        owners = np.arange(len(lengths)).repeat(cuts)
        within = (ranks(cuts) + 1) * lengths[owners] // (cuts[owners] + 1)
        report.added_by_splitting += len(owners)
        tracks.cut(offsets_of(lengths)[owners] + within)
