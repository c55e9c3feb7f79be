"""Times that are absent, or that only stand in for one."""

import numpy as np

from measures.trajectories import Floats, Ints, offsets_of
from trajtui.data.dataset import Report
from trajtui.data.errors import quoted
from trajtui.data.tracks import Mask, Tracks, joins

_DAY, _YEAR = 86400, 365 * 86400
# Where clocks and programs start or stop counting. Numbers such as -1 and -9999 lie near 1970.
_EPOCHS = np.array(
    [
        "1899-12-31",
        "1900",
        "1904",
        "1970",
        "1980-01-06",
        "2000",
        "2001",
        "2038-01-19",
        "2106-02-07",
    ],
    "datetime64[s]",
).astype(float)
_YEARS_1760_TO_2200 = (-6.6e9, 7.3e9)
_NO_VALUE = (-1, -9, -99, -999, -9999, -99999)


def forget_placeholders(tracks: Tracks, report: Report) -> None:
    """Take away times such as 0, the year 9999 or half a number, among a trip's real ones."""
    count, example, has_real = 0, 0, False
    stopped: list[Floats] = []
    for first, points, lengths in tracks.groups("checking times"):
        starts, lengths = offsets_of(lengths)[:-1][lengths > 0], lengths[lengths > 0]
        if not len(starts):
            continue
        times = points[:, 2]
        low, high = np.fmin.reduceat(times, starts), np.fmax.reduceat(times, starts)
        is_stopped = (low == high) & _is_placeholder(low) & (lengths > 1)
        has_real = has_real or bool((low < high).any())
        stopped += [
            times[a : a + n] for a, n in zip(starts[is_stopped], lengths[is_stopped], strict=True)
        ]
        for trip in np.flatnonzero((high - low > _YEAR) | np.isin(low, _NO_VALUE)):
            tracks.monitor.check()
            own = times[starts[trip] : starts[trip] + lengths[trip]]
            timed = np.flatnonzero(np.isfinite(own))
            false = timed[_are_false(own[timed])]
            example = example if count else first + int(starts[trip])
            count += len(false)
            own[false] = np.nan
    for times in stopped if has_real else ():
        times[:] = np.nan
    if count:
        report.warn(
            f"Times that are placeholders or lie years from the rest of their trajectory count as "
            f"missing: {count:,}, the first in {_owner(tracks, example)}."
        )


def _is_placeholder(times: Floats) -> Mask:
    near = (np.abs(times[:, None] - _EPOCHS) < 1.6 * _DAY).any(axis=1)
    return near | (times < _YEARS_1760_TO_2200[0]) | (times > _YEARS_1760_TO_2200[1])


def _are_false(times: Floats) -> Mask:
    if np.ptp(times) <= _YEAR:  # -1 may be a real time, but then it is the first
        odd = times == times.min()
        rest = times[~odd]
        is_astray = not odd[0] or odd.sum() > 1 or times.min() <= -999
        return odd & bool(len(rest) and is_astray and (np.diff(rest, prepend=0) >= 0).all())
    suspect = _is_placeholder(times)
    real = np.sort(times[~suspect])
    if not len(real):
        return np.zeros(len(times), bool)
    middle = real[len(real) // 2]
    step = np.sort(np.diff(real))[(len(real) - 2) // 2] if len(real) > 1 else 0
    if step < _DAY:  # only among close times is one that lies far off surely false
        real = real[np.abs(real - middle) < 10 * _YEAR + 2 * step * len(real)]
    away = np.maximum(real[0] - times, times - real[-1])
    stray = ~suspect & (away > 10 * _YEAR)
    return (suspect & (away > max(_YEAR, 10 * step))) | (stray & (3 * stray.sum() <= len(times)))


def fill_in(tracks: Tracks, report: Report) -> None:
    """Give each untimed point a time from the rows around it, unless most trips have none."""
    if not any(np.isnan(tracks.points[s, 2]).any() for s in tracks.steps("checking times")):
        return
    placed, timed = _counts(tracks)
    untimed = (timed < 2) & (timed < placed)
    if 2 * untimed.sum() >= np.count_nonzero(placed):
        return
    if untimed.any():
        report.drop(
            "trajectories without times",
            untimed.sum(),
            f"Trajectories without times, such as {quoted(tracks.ids[int(untimed.argmax())])}, "
            "were left out. To keep them and use no times, give --columns time=none.",
        )
        tracks.drop(untimed)
    count, example = 0, 0
    lost = np.zeros(len(tracks.points), bool)
    for first, points, lengths in tracks.groups("filling in times"):
        missing = np.isnan(points[:, 2]) & _is_placed(points)
        if missing.any():
            _interpolate(points[:, 2], np.flatnonzero(missing), lengths)
            left = missing & np.isnan(points[:, 2])
            lost[first : first + len(points)] = left
            example = example if count else first + int((missing & ~left).argmax())
            count += int(missing.sum() - left.sum())
    if count:
        report.warn(
            f"{count:,} of {len(tracks.points):,} points have no time, the first in "
            f"{_owner(tracks, example)}. Their times were interpolated from the points around them."
        )
    report.drop("points without a time, among rows in no order", lost.sum())
    tracks.drop_points(lost)


def _is_placed(points: Floats) -> Mask:
    return np.isfinite(points[:, 0]) & np.isfinite(points[:, 1])


def _counts(tracks: Tracks) -> tuple[Ints, Ints]:
    """How many points of each trip have a place, and how many a time too."""
    placed, timed = [], []
    for _, points, lengths in tracks.groups("checking times"):
        owners, has_place = np.arange(len(lengths)).repeat(lengths), _is_placed(points)
        placed.append(np.bincount(owners[has_place], minlength=len(lengths)))
        timed.append(
            np.bincount(owners[has_place & np.isfinite(points[:, 2])], minlength=len(lengths))
        )
    return np.concatenate(placed), np.concatenate(timed)


def _interpolate(times: Floats, rows: Ints, lengths: Ints) -> None:
    """Evenly by row; beyond a trip's timed points, at the pace of the nearest two."""
    owners = np.arange(len(lengths)).repeat(lengths)
    known = np.flatnonzero(np.isfinite(times))
    counts = np.bincount(owners[known], minlength=len(lengths))
    steps = np.diff(times[known])
    rising, falling = (
        np.bincount(owners[known[1:]][way & joins(counts)], minlength=len(lengths))
        for way in (steps > 0, steps < 0)
    )
    is_ordered = 4 * np.minimum(rising, falling) <= np.maximum(rising, falling)
    rows = rows[is_ordered[owners[rows]]]
    starts, trips = offsets_of(counts), owners[rows]
    after = np.searchsorted(known, rows).clip(starts[trips] + 1, starts[trips + 1] - 1)
    a, b = known[after - 1], known[after]
    times[rows] = times[a] + (times[b] - times[a]) * (rows - a) / (b - a)


def _owner(tracks: Tracks, row: int) -> str:
    return quoted(tracks.ids[int(tracks.owners(np.array([row]))[0])])
