"""EDwP costs enough to repay further bounds, which read the candidates' points."""

import numpy as np

from measures.index.geometric.detours import detour_bounds
from measures.index.geometric.frame import Frame
from measures.index.geometric.swept import area_bounds
from measures.index.stored import read_only
from measures.trajectories import Floats, Ints, Trajectories

LOOK_AHEAD = 8  # candidates taken from the tree for each one that is handed on


class Shortlist:
    """One query's candidates, which leave in the order of those bounds."""

    def __init__(self, query: Floats, xs: Trajectories, frame: Frame) -> None:
        self._points = read_only(query), read_only(xs.points), read_only(xs.offsets)
        self._frame = frame
        self._ids: Ints = np.empty(0, np.int64)
        self._bounds: Floats = np.empty(0)
        steps = np.diff(query[:, :2], axis=0)
        doubles_back = np.hypot(*steps.T).sum() > 2 * np.hypot(*steps.sum(axis=0))
        self._tests = (area_bounds, detour_bounds) if doubles_back else (area_bounds,)

    def __len__(self) -> int:
        return len(self._ids)

    def exchange(self, ids: Ints, limit: float, count: int) -> Ints:
        """Take in `ids`, and give the `count` most promising within the limit, padded with -1."""
        bounds = np.zeros(len(ids))
        for test in self._tests:
            further = test(*self._points, ids, self._frame.grain) / self._frame.radius
            bounds = np.fmax(bounds, further)
            ids, bounds = ids[bounds <= limit], bounds[bounds <= limit]
        ids, bounds = np.concatenate([self._ids, ids]), np.concatenate([self._bounds, bounds])
        order = bounds.argsort(kind="stable")[: np.count_nonzero(bounds <= limit)]
        self._ids, self._bounds = ids[order[count:]], bounds[order[count:]]
        leaving = np.full(count, -1)
        leaving[: len(order)] = ids[order[:count]]
        return leaving
