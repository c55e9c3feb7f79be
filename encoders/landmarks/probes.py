"""Probes: numbers read off a trajectory that change no faster than Hausdorff or Fréchet does.

The largest difference between two trajectories' readings approaches the measure from below as
probes are added. A probe is a row of its kind and a vector: a direction, or a landmark's place.

| kind      | reading                                       | suits   |
| LANDMARK  | the distance from the landmark                | both    |
| EXTENT    | the farthest position along the direction     | both    |
| START/END | that point's position along the direction     | Fréchet |
| BACKTRACK | half the longest retreat along the direction  | Fréchet |

`measures.index.geometric.chebyshev` proves the first three. For BACKTRACK, a retreat of A from a_i
to a later a_j is aligned with points of B in the same order, each within F, so B retreats at most
2F less.
"""

import numpy as np

from encoders.features.frame import Frame
from measures.compiling.jit import kernel
from measures.index.geometric.landmarks import choose_landmarks, to_points, to_polylines
from measures.trajectories import Floats, Ints, Trajectories

_ORDERED = frozenset({"frechet", "frechet_approx", "frechet_continuous"})
ON_POLYLINES = frozenset({"hausdorff", "frechet_continuous"})
TARGETS = _ORDERED | {"hausdorff", "hausdorff_points"}
LANDMARK, EXTENT, START, END, BACKTRACK = range(5)

_SCATTERS = (0.05, 0.35, 1.0)  # spreads from a data point to a landmark on trial
_SCATTERED = 1024


def placed(xs: Trajectories, frame: Frame) -> Floats:
    """The points as the kernels take them, in the units of the probes."""
    return frame.standardised(xs.points).astype(np.float32)


def usual_probes(points: Floats, target: str, count: int) -> Floats:
    """A good set that needs no labels."""
    fixed = [_directions(EXTENT, count // 8, 2 * np.pi)]
    if target in _ORDERED:
        fixed += [_directions(end, count // 8, np.pi) for end in (START, END)]
    landmarks = choose_landmarks(points, count - sum(map(len, fixed))).T
    return np.concatenate([*fixed, _probes(LANDMARK, landmarks)])


def possible_probes(points: Floats, target: str, count: int, rng: np.random.Generator) -> Floats:
    """Many more than `count`, to choose from."""
    scatter = rng.normal(size=(_SCATTERED, 2)) * rng.choice(_SCATTERS, (_SCATTERED, 1))
    probes = [
        _probes(LANDMARK, choose_landmarks(points, 2 * count).T),
        _probes(LANDMARK, rng.choice(points, _SCATTERED) + scatter),
        _directions(EXTENT, 32, 2 * np.pi),
    ]
    if target in _ORDERED:
        probes += [_directions(end, 24, np.pi) for end in (START, END)]
        probes.append(_directions(BACKTRACK, 16, 2 * np.pi))
    return np.concatenate(probes)


def read(probes: Floats, points: Floats, offsets: Ints, target: str) -> Floats:
    """Every probe's reading of each trajectory."""
    readings = np.empty((len(offsets) - 1, len(probes)), np.float32)
    marks = probes[:, 0] == LANDMARK
    distances = to_polylines if target in ON_POLYLINES else to_points
    readings[:, marks] = distances(points, offsets, np.ascontiguousarray(probes[marks, 1:].T))
    along = _along(points, offsets, np.ascontiguousarray(probes[~marks, 1:].T))
    kinds = probes[~marks, 0].astype(np.int64)
    readings[:, ~marks] = along[:, kinds, np.arange(len(kinds))]
    return readings


def _probes(kind: int, vectors: Floats) -> Floats:
    return np.column_stack([np.full(len(vectors), kind), vectors]).astype(np.float32)


def _directions(kind: int, count: int, arc: float) -> Floats:
    angles = np.linspace(0, arc, count, endpoint=False)
    return _probes(kind, np.column_stack([np.cos(angles), np.sin(angles)]))


@kernel
def _along(points: Floats, offsets: Ints, directions: Floats) -> Floats:
    """[trajectory, kind, direction] for every kind but LANDMARK."""
    xs, ys = directions[0], directions[1]
    readings = np.zeros((len(offsets) - 1, BACKTRACK + 1, len(xs)), np.float32)
    for t in range(len(readings)):
        extent, retreat = readings[t, EXTENT], readings[t, BACKTRACK]
        first, last = offsets[t], offsets[t + 1] - 1
        for d in range(len(xs)):
            extent[d] = readings[t, START, d] = xs[d] * points[first, 0] + ys[d] * points[first, 1]
            readings[t, END, d] = xs[d] * points[last, 0] + ys[d] * points[last, 1]
        for i in range(first + 1, last + 1):
            x, y = points[i, 0], points[i, 1]
            for d in range(len(xs)):
                position = xs[d] * x + ys[d] * y
                extent[d] = max(extent[d], position)
                retreat[d] = max(retreat[d], (extent[d] - position) * np.float32(0.5))
    return readings
