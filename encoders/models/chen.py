"""Chen et al. (IEEE IoT-J 2021): NEUTRAJ on trips that are resampled evenly and smoothed."""

import numpy as np
from torch import Tensor

from encoders.features.layout import Steps
from encoders.models import neutraj
from measures.trajectories import Ints, Trajectories, offsets_of

_MOST_POINTS = 256  # a longer trip takes longer steps
_TICKS = 1 << 36  # in a trip's length. Sums of integers do not depend on the trips before it.


class Model(neutraj.Model):
    def prepare(self, batch: Trajectories) -> tuple[Tensor, Tensor, Steps]:
        return super().prepare(smoothed(evenly_spaced(batch, self.grid.size)))

    def footprint(self, lengths: Ints) -> int:
        """Resampling may give any trip the most points, however few it has."""
        return super().footprint(np.full_like(lengths, _MOST_POINTS)) + 64 * int(lengths.sum())


def evenly_spaced(batch: Trajectories, step: float) -> Trajectories:
    """Places from end to end of each trajectory, equally far along it and about `step` apart."""
    xy, first, last = batch.points[:, :2], batch.offsets[:-1], batch.offsets[1:] - 1
    arriving = np.hypot(*np.diff(xy, axis=0, prepend=xy[:1]).T)
    arriving[first] = 0
    totals = np.add.reduceat(arriving, first)
    shares = arriving / np.repeat(np.where(totals > 0, totals, 1), batch.lengths)
    along = np.rint(shares * _TICKS).astype(np.int64).cumsum()
    counts = np.ceil(totals / step - 1e-6).clip(0, _MOST_POINTS - 1).astype(np.int64) + 1
    offsets, owner = offsets_of(counts), np.repeat(np.arange(len(batch)), counts)
    rank = np.arange(offsets[-1]) - offsets[owner]
    first, last = first[owner], last[owner]
    wanted = along[first] + (along[last] - along[first]) * rank // np.maximum(counts - 1, 1)[owner]
    after = np.searchsorted(along, wanted).clip(first, last)
    before = np.maximum(after - 1, first)
    short = (along[after] - wanted) / np.maximum(along[after] - along[before], 1)
    return Trajectories(xy[after] + (xy[before] - xy[after]) * short[:, None], offsets, check=False)


def smoothed(batch: Trajectories) -> Trajectories:
    """Each inner point as the mean of itself and its two neighbours."""
    points, ends = batch.points.copy(), np.concatenate([batch.offsets[:-1], batch.offsets[1:] - 1])
    points[1:-1] = (points[:-2] + points[1:-1] + points[2:]) / 3
    points[ends] = batch.points[ends]
    return Trajectories(points, batch.offsets, check=False)
