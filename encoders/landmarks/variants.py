"""New trips made out of old ones. Exact labels are cheap, so any plausible trip can teach."""

import numpy as np

from measures.trajectories import Floats, Ints, Trajectories, offsets_of

_SPLICED, _REVERSED, _CROPPED = 0.6, 0.3, 0.5  # shares of the variants
_JUNCTION, _SHIFT = 0.02, 0.03  # of a typical trip's extent
_LONGEST_CROP, _PACE, _WARP = 0.2, 0.15, 0.12
_DELAY = 0.3  # of the trip's duration


class Variants:
    """Splices two trips where they meet, then reverses, crops, re-paces and shifts the result."""

    def __init__(self, trips: Trajectories, rng: np.random.Generator) -> None:
        self._trips, self._rng = trips, rng
        xy, starts = trips.points[:, :2], trips.offsets[:-1]
        sides = np.maximum.reduceat(xy, starts) - np.minimum.reduceat(xy, starts)
        self._extent = float(np.median(np.hypot(*sides.T))) or 1.0
        cells = np.floor(xy / (_JUNCTION * self._extent)) @ np.array([2.0**26, 1])
        self._by_cell = cells.argsort()
        self._cells, self._sorted_cells = cells, cells[self._by_cell]

    def draw(self, count: int) -> Trajectories:
        trips, rng = self._trips, self._rng
        base = rng.integers(len(trips), size=count)
        first, head, tail, total = self._splices(base)
        crops = rng.random((2, count)) ** 2 * _LONGEST_CROP * (rng.random((2, count)) < _CROPPED)
        kept = 1 - crops.sum(axis=0)
        lengths = np.rint(total * kept * rng.lognormal(0, _PACE, count)).astype(np.int64)
        lengths = lengths.clip(trips.lengths.min(), trips.lengths.max())

        offsets, owner = offsets_of(lengths), np.repeat(np.arange(count), lengths)
        along = (np.arange(len(owner)) - offsets[owner]) / np.maximum(lengths - 1, 1)[owner]
        early, late = rng.normal(0, _WARP, (2, count)).clip(-0.25, 0.25)[:, owner]
        share = along + 2 * along * (1 - along) * (early * (1 - along) + late * along)
        share = crops[0, owner] + kept[owner] * share
        share = np.where((rng.random(count) < _REVERSED)[owner], 1 - share, share)

        last = (total - 1)[owner]
        position = share * last
        before = position.astype(np.int64)
        low, high = (
            trips.points.take(step + np.where(step < head[owner], first[owner], tail[owner]), 0)
            for step in (before, np.minimum(before + 1, last))
        )
        points = low + (high - low) * (position - before)[:, None]
        points[:, :2] += rng.normal(0, _SHIFT * self._extent, (count, 2)).take(owner, axis=0)
        if trips.has_time:
            start, duration = self._schedules(base, lengths)
            points[:, 2] = start[owner] + along * duration[owner]
        return Trajectories(points, offsets, check=False)

    def _splices(self, base: Ints) -> tuple[Ints, Ints, Ints, Ints]:
        """Point i of `total` is row `first + i` while i < `head`, and row `tail + i` after."""
        trips, rng = self._trips, self._rng
        first, own = trips.offsets[base], trips.lengths[base]
        head = rng.integers(own)
        cell = self._cells[first + head]
        crowd = (np.searchsorted(self._sorted_cells, cell, side) for side in ("left", "right"))
        onward = self._by_cell[rng.integers(*crowd)]
        total = head + trips.offsets[np.searchsorted(trips.offsets, onward, "right")] - onward
        fits = (total >= trips.lengths.min()) & (total <= trips.lengths.max())
        spliced = fits & (rng.random(len(base)) < _SPLICED)
        return first, head, np.where(spliced, onward - head, first), np.where(spliced, total, own)

    def _schedules(self, base: Ints, lengths: Ints) -> tuple[Floats, Floats]:
        """Starts near those of the original trips, and durations at their sampling rates."""
        trips = self._trips
        start, end = (
            trips.points[trips.offsets[base], 2],
            trips.points[trips.offsets[base + 1] - 1, 2],
        )
        duration = np.abs(end - start) * (lengths - 1) / np.maximum(trips.lengths[base] - 1, 1)
        return start + self._rng.normal(0, _DELAY, len(base)) * duration, duration
