"""Whether a table with no id by name is one trip, or one of its other columns is the id."""

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from measures.trajectories import Floats
from trajtui.data.tracks import Mask

_STANDING = 1e-4  # degrees: about 10 m, a receiver's noise
_PAUSE = 300  # seconds
_UNUSUAL = 10  # times the usual step
_ONWARD = 1.25  # along a path, two steps lead this much farther than one; among several, no farther


class OneTrip:
    """Sees every row, since a second trip may start anywhere."""

    def __init__(self, columns: tuple[int, ...]) -> None:
        self._points: list[Floats] = []
        self._changes: dict[int, list[Mask]] = {column: [] for column in columns}
        self._last: dict[int, pa.Array] = {}

    def add(self, points: Floats, batch: dict[int, pa.Array]) -> None:
        known = np.isfinite(points).all(axis=1) & points[:, :2].any(axis=1)
        if not known.any():
            return
        self._points.append(points[known])
        for column, changes in self._changes.items():
            cells = batch[column].filter(known).cast(pa.string()).fill_null("")
            before = pa.concat_arrays([self._last.get(column, cells[:1]), cells[:-1]])
            changes.append(pc.not_equal(cells, before).to_numpy(zero_copy_only=False))
            self._last[column] = cells[-1:]

    def possible_ids(self) -> list[int]:
        """The likeliest first. None if the times rise along one path that no column divides."""
        if not self._points:
            return list(self._changes)
        points = np.concatenate(self._points)
        if len(points) < 3:
            return list(self._changes)
        steps, seconds = _distances(points, 1), np.diff(points[:, 2])
        if 2 * (seconds < 0).sum() > len(seconds):  # newest first
            seconds = -seconds
        usual = _median(steps)
        breaks = (
            (seconds < 0)
            | (seconds > max(_PAUSE, _UNUSUAL * _median(seconds)))
            | (steps > _UNUSUAL * max(usual, _STANDING))
        )
        changes = {c: np.concatenate(parts)[1:] for c, parts in self._changes.items()}
        shares = {c: (at & breaks).sum() / max(at.sum(), 1) for c, at in changes.items()}
        dividing = [c for c in shares if shares[c] > 0.5 and changes[c][breaks].mean() >= 0.2]
        is_path = usual < _STANDING or _median(_distances(points, 2)) > _ONWARD * usual
        if is_path and (seconds > 0).any() and (seconds < 0).mean() < 0.02 and not dividing:
            return []
        return sorted(shares, key=lambda c: (not changes[c].any(), -shares[c]))


def _distances(points: Floats, apart: int) -> Floats:
    return np.hypot(*(points[apart:, :2] - points[:-apart, :2]).T)


def _median(values: Floats) -> float:
    """Of those above 0: a logger may repeat a place or a time until it has the next."""
    return float(np.median(values[values > 0])) if (values > 0).any() else 0.0
