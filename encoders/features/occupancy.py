"""Tokens that stand for the set of cells that a few consecutive points occupy."""

import numpy as np
from scipy.sparse import csr_array
from scipy.spatial import KDTree

from encoders.features.grid import Grid
from measures.trajectories import Floats, Ints, Trajectories, offsets_of

WINDOW = 5  # points
_ALIKE = 0.3  # a set founds a token unless its Jaccard index with an earlier founder is higher
_MOST_TOKENS = 1 << 14
_SURVEYED = 50_000  # windows
_AT_ONCE = 1024  # sets; each may overlap with hundreds of founders


def occupied(batch: Trajectories, grid: Grid) -> tuple[Ints, Ints]:
    """Each window's cells, descending and then filled with -1, and each trip's count of windows."""
    counts = -(-batch.lengths // WINDOW)
    shifts = WINDOW * offsets_of(counts)[:-1] - batch.offsets[:-1]
    sets = np.full((counts.sum(), WINDOW), -1)
    sets.flat[np.arange(len(batch.points)) + shifts.repeat(batch.lengths)] = grid.cells(
        batch.points
    )
    sets.sort()
    sets[:, 1:][sets[:, 1:] == sets[:, :-1]] = -1
    return -np.sort(-sets), counts


def founding(sets: Ints, grid: Grid) -> Ints:
    """The sets that are like no earlier founder. They come in a fixed random order, so that a
    full vocabulary still covers all the data."""
    sets = sets[np.random.default_rng(0).permutation(len(sets))[:_SURVEYED]]
    founders = sets[:1]
    for start in range(0, len(sets), _AT_ONCE):
        part = sets[start : start + _AT_ONCE]
        part = part[
            _best_matches(part, _members(founders, grid).T.tocsr(), founders, grid)[1] <= _ALIKE
        ]
        members, sizes = _members(part, grid), _sizes(part)
        shared = (members @ members.T).toarray()
        unlike = shared / (sizes[:, None] + sizes - shared) <= _ALIKE
        founds = np.ones(len(part), bool)
        for row in range(len(part)):
            if founds[row]:
                founds[row + 1 :] &= unlike[row, row + 1 :]
        founders = np.concatenate([founders, part[founds]])
        if len(founders) >= _MOST_TOKENS:
            break
    return founders[:_MOST_TOKENS]


class OccupancyVocabulary:
    def __init__(self, founders: Ints, grid: Grid) -> None:
        self._founders, self._grid = founders, grid
        self._by_cell = _members(founders, grid).T.tocsr()
        self.places = self._centres(founders)
        self._tree = KDTree(self.places)

    def __len__(self) -> int:
        return len(self._founders)

    def sentences(self, batch: Trajectories) -> tuple[Ints, Ints]:
        """Each window's token, and each trip's count of them.

        A window takes its best Jaccard match, or the nearest centre if it overlaps with none.
        """
        sets, counts = occupied(batch, self._grid)
        parts = np.split(sets, range(_AT_ONCE, len(sets), _AT_ONCE))
        return np.concatenate([self._tokens(part) for part in parts]), counts

    def _tokens(self, sets: Ints) -> Ints:
        tokens, likeness = _best_matches(sets, self._by_cell, self._founders, self._grid)
        tokens[likeness == 0] = self._tree.query(self._centres(sets[likeness == 0]))[1]
        return tokens

    def _centres(self, sets: Ints) -> Floats:
        places = self._grid.places(sets) * (sets >= 0)[:, :, None]
        return places.sum(axis=1) / _sizes(sets)[:, None]


def _sizes(sets: Ints) -> Ints:
    return (sets >= 0).sum(axis=1)


def _members(sets: Ints, grid: Grid) -> csr_array:
    cells = sets[sets >= 0]
    ones = np.ones(len(cells), np.int8)
    return csr_array((ones, cells, offsets_of(_sizes(sets))), (len(sets), len(grid)))


def _best_matches(
    sets: Ints, by_cell: csr_array, founders: Ints, grid: Grid
) -> tuple[Ints, Floats]:
    """For each set, the first of the founders most like it, and their Jaccard index."""
    shared = _members(sets, grid) @ by_cell
    overlaps = np.diff(shared.indptr)
    unions = _sizes(sets).repeat(overlaps) + _sizes(founders)[shared.indices] - shared.data
    jaccard, starts = shared.data / unions, shared.indptr[:-1][overlaps > 0]
    tokens, best = np.zeros(len(sets), np.int64), np.zeros(len(sets))
    best[overlaps > 0] = np.maximum.reduceat(jaccard, starts)
    winners = np.where(jaccard == best.repeat(overlaps), shared.indices, len(founders))
    tokens[overlaps > 0] = np.minimum.reduceat(winners, starts)
    return tokens, best
