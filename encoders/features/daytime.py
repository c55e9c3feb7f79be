"""Time of day, and a vocabulary of cells at times of day."""

import numpy as np
from scipy.spatial import KDTree
from scipy.special import softmax

from encoders.features.grid import Grid
from encoders.features.tokens import Vocabulary
from measures.trajectories import Floats, Ints

_DAY = 86_400.0  # seconds
HALF_HOURS = 48
_SPREAD = 10  # tokens that share a target's weight
_CLOSE_DIAL = 0.49  # a radius, in cells, at which any hour is nearer than the next cell


def slots_of_day(points: Floats, count: int) -> Ints:
    """Each point's slot, in a day that is cut into `count`."""
    return np.floor(points[:, 2] % _DAY / (_DAY / count)).astype(np.int64) % count


def on_dial(slots: Ints, count: int) -> Floats:
    """Slots as points on the unit circle, where the last is next to the first."""
    angles = 2 * np.pi * slots / count
    return np.column_stack([np.cos(angles), np.sin(angles)])


def day_keys(points: Floats, grid: Grid) -> Ints:
    """One integer for each point's cell and half hour."""
    return slots_of_day(points, HALF_HOURS) * len(grid) + grid.cells(points)


class DayVocabulary(Vocabulary):
    def __init__(self, keys: Ints, grid: Grid) -> None:
        super().__init__(keys, grid, timed=True)
        self._by_place = KDTree(self._spots(keys, _CLOSE_DIAL))

    def tokens(self, points: Floats) -> Ints:
        """Each point's own token, or else its cell's at the nearest time, or else a neighbour's."""
        keys, which = np.unique(day_keys(points, self._grid), return_inverse=True)
        return self._by_place.query(self._spots(keys, _CLOSE_DIAL))[1][which]

    def soft_targets(self) -> tuple[Ints, Floats]:
        spots = self._spots(self._keys, radius=HALF_HOURS / (2 * np.pi))  # a slot counts as a cell
        apart, nearby = KDTree(spots).query(spots, range(1, min(_SPREAD, len(self)) + 1))
        return nearby, softmax(-0.8 * apart, axis=1)

    def _spots(self, keys: Ints, radius: float) -> Floats:
        slots, cells = np.divmod(keys, len(self._grid))
        return np.column_stack([self._grid.places(cells), radius * on_dial(slots, HALF_HOURS)])
