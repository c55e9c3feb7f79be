"""A vocabulary of well-visited cells, or of cells in slots of time."""

from bisect import bisect_left

import numpy as np
from scipy.spatial import KDTree
from scipy.special import softmax

from encoders.features.grid import Grid
from measures.trajectories import Floats, Ints, Trajectories

SLOT_SECONDS = 288.0  # the original's, and the narrowest
COVERED, COVERED_IN_TIME = 0.98, 0.8  # the share of the points that get a token of their own
_MOST_TOKENS = 1 << 14
_NEARBY = 20  # tokens, by space, from which the nearest in time is chosen
_SPREAD = 10  # tokens that share a target's weight


def token_keys(points: Floats, grid: Grid, timed: bool, slot: float = SLOT_SECONDS) -> Ints:
    """One integer for each point's cell and, if `timed`, its slot."""
    if not timed:
        return grid.cells(points)
    slots = np.floor(points[:, 2] / slot).clip(-(2**40), 2**40).astype(np.int64)
    return slots * len(grid) + grid.cells(points)


def fitting_slot(points: Floats, grid: Grid, least_hits: int) -> float:
    """The original's slot, doubled until frequent tokens hold most points, or half their time."""

    def suffices(slot: float) -> bool:
        _, hits = np.unique(token_keys(points, grid, True, slot), return_counts=True)
        held = np.sort(hits[hits >= least_hits])[-_MOST_TOKENS:].sum()
        return bool(held >= COVERED_IN_TIME * len(points))

    slots, span = [SLOT_SECONDS], np.ptp(points[:, 2])
    while 2 * slots[-1] < span:
        slots.append(2 * slots[-1])
    return slots[bisect_left(slots, True, hi=len(slots) - 1, key=suffices)]


def frequent(keys: Ints, least_hits: int, share: float = COVERED) -> Ints:
    """Sorted keys seen that often. On less data the bar drops until `share` of it is in."""
    distinct, hits = np.unique(keys, return_counts=True)
    order = np.lexsort((np.random.default_rng(0).random(len(hits)), -hits))
    needed = np.searchsorted(hits[order].cumsum(), share * len(keys)) + 1
    return np.sort(distinct[order[: min(max((hits >= least_hits).sum(), needed), _MOST_TOKENS)]])


class Vocabulary:
    def __init__(self, keys: Ints, grid: Grid, timed: bool, slot: float = SLOT_SECONDS) -> None:
        self._keys, self._grid, self._timed, self._slot = keys, grid, timed, slot
        self.slots, cells = np.divmod(keys, len(grid))
        self.places = grid.places(cells)
        self._tree = KDTree(self.places)

    def __len__(self) -> int:
        return len(self._keys)

    def tokens(self, points: Floats) -> Ints:
        """Each point's own token, or else the nearest in time among those nearest in space."""
        keys = token_keys(points, self._grid, self._timed, self._slot)
        tokens = np.minimum(np.searchsorted(self._keys, keys), len(self) - 1)
        missed = self._keys[tokens] != keys
        slots, cells = np.divmod(keys[missed], len(self._grid))
        distinct, which = np.unique(cells, return_inverse=True)
        _, nearby = self._nearest(self._grid.places(distinct), _NEARBY if self._timed else 1)
        soonest = np.abs(self.slots[nearby][which] - slots[:, None]).argmin(axis=1)
        tokens[missed] = nearby[which, soonest]
        return tokens

    def sentences(self, batch: Trajectories) -> tuple[Ints, Ints]:
        """All the tokens, and how many each trajectory has."""
        return self.tokens(batch.points), batch.lengths

    def soft_targets(self) -> tuple[Ints, Floats]:
        """For each token, the tokens that count as a fair guess at it, and their weights."""
        apart, nearby = self._nearest(self.places, _NEARBY if self._timed else _SPREAD)
        if not self._timed:
            return nearby, softmax(-0.8 * apart, axis=1)
        own = np.arange(len(self))
        crowded_out = (nearby != own[:, None]).all(axis=1)  # by other slots of its own cell
        nearby[crowded_out, 0] = own[crowded_out]
        wait = np.abs(self.slots[nearby] - self.slots[:, None])
        best = wait.argsort(kind="stable")[:, :_SPREAD]
        in_space, in_time = (softmax(-0.8 * gap[own[:, None], best], 1) for gap in (apart, wait))
        return nearby[own[:, None], best], 0.8 * in_space + 0.2 * in_time

    def _nearest(self, places: Ints, count: int) -> tuple[Floats, Ints]:
        ranks = range(1, min(count, len(self)) + 1)
        return self._tree.query(places, ranks, p=1 if self._timed else 2)
