"""Search on the sphere with the bounds of the plane, which see the globe as from far away.

That view moves no two points apart, wherever they are, so a measure of the points is no higher in
it than on the sphere, and whatever matches on the sphere matches in it. Measures that also read
the places between points get some slack: a great circle is not straight in the view.
"""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from measures.globe import RADIUS
from measures.index.pruning import Collector, Evaluate, Pruner, Setup, Slack
from measures.index.stored import stored_array
from measures.index.workers import Workers, parts
from measures.trajectories import Floats, Trajectories

_ROUNDING = 1e-6  # metres, for a distance in the view and in the kernel together
_BETWEEN_POINTS = frozenset({"hausdorff", "spd", "sspd"})
_SAMPLED_POINTS = 8192


class OrthographicPruner:
    def __init__(
        self,
        planar: Callable[[Setup, Workers, Mapping[str, Any] | None], Pruner],
        setup: Setup,
        workers: Workers,
        stored: Mapping[str, Any] | None,
    ) -> None:
        xs, parameters = setup.xs, dict(setup.parameters)
        self._bends = setup.measure in _BETWEEN_POINTS
        if stored:  # a pruner then asks only for the trajectories' lengths
            self._axes = stored_array(stored, "axes", (3, 2), np.float64).copy()
            self._bend = float(stored_array(stored, "bend", (1,), np.float64)[0])
            stored = {name: array for name, array in stored.items() if name not in ("axes", "bend")}
        else:
            self._axes = _facing(xs.points[:: len(xs.points) // _SAMPLED_POINTS + 1])
            xs, bends = self._view(xs, workers)
            self._bend = float(bends.max())
        if "gap" in parameters:
            parameters["gap"] = tuple(_vectors(np.array([parameters["gap"]]))[0] @ self._axes)
        if "eps" in parameters:
            parameters["eps"] += _ROUNDING
        seen = setup._replace(xs=xs, parameters=parameters)
        self._planar = planar(seen, workers, stored)
        self.nbytes, self.batch_size = self._planar.nbytes, self._planar.batch_size

    def arrays(self) -> dict[str, Any]:
        own = self._planar.arrays()
        return own and own | {"axes": self._axes, "bend": np.array([self._bend])}

    def search(
        self,
        queries: Trajectories,
        evaluate: Evaluate,
        found: Collector,
        workers: Workers,
        slack: Slack = 0.0,
    ) -> None:
        seen, bends = self._view(queries, workers)
        slack = slack + _ROUNDING + np.maximum(bends, self._bend)
        self._planar.search(seen, evaluate, found, workers, slack)

    def _view(self, xs: Trajectories, workers: Workers) -> tuple[Trajectories, Floats]:
        """Them in the view, and how far each one's great circles stray from their chords."""
        points, bends = xs.points.copy(), np.zeros(len(xs))

        def look(span: slice) -> None:
            part = xs[span]
            vectors = _vectors(part.points)
            points[xs.offsets[span.start] : xs.offsets[span.stop], :2] = vectors @ self._axes
            if self._bends:
                bends[span] = _bends(vectors, part)

        workers.map(look, parts(xs))
        return Trajectories(points, xs.offsets, check=False), bends


def _vectors(points: Floats) -> Floats:
    longitude, latitude = np.radians(points[:, 0]), np.radians(points[:, 1])
    outward = np.cos(latitude)
    axes = outward * np.cos(longitude), outward * np.sin(longitude), np.sin(latitude)
    return RADIUS * np.column_stack(axes)


def _facing(points: Floats) -> Floats:
    """The two directions, at right angles, in which the points spread most."""
    vectors = _vectors(points)
    centred = vectors - vectors.mean(axis=0)
    return np.linalg.eigh(centred.T @ centred)[1][:, 1:].copy()


def _bends(vectors: Floats, xs: Trajectories) -> Floats:
    """A walker on an arc of angle t is within R t t / 8 of one who keeps pace on its chord."""
    chords = np.linalg.norm(np.diff(vectors, axis=0, append=vectors[-1:]), axis=1)
    chords[xs.offsets[1:] - 1] = 0
    longest = np.maximum.reduceat(chords, xs.offsets[:-1])
    return RADIUS * np.arcsin(np.minimum(longest / (2 * RADIUS), 1)) ** 2 / 2
