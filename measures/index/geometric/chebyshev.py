"""Lower bounds from features that change no faster than the measure does.

If `|f(A) - f(B)| <= D(A, B)` for every feature f, the largest such difference bounds D from below.
Each function here gives its features as `(low, high)`, one row a trajectory, and proves
`low(A) - high(B) <= D(A, B)`. Mostly the two are the same array.
"""

import numpy as np

from measures.compiling.jit import kernel
from measures.index.geometric.landmarks import extents, projected, summed, to_points, to_polylines
from measures.trajectories import Floats, Ints

UNROLLED = 4  # the number of features must be a multiple of this


def hausdorff_points(points: Floats, offsets: Ints, landmarks: Floats) -> tuple[Floats, Floats]:
    """The extents along four axes, and the distance from each landmark to the nearest point.

    Proof. Each is, up to sign, the least value over the points of a 1-Lipschitz function g: a
    projection or the distance to a landmark. Let b be where B attains it. A has a point a with
    |a - b| <= H, so min g(A) <= g(a) <= g(b) + H = min g(B) + H.
    """
    features = np.hstack(
        [extents(projected(points), offsets), to_points(points, offsets, landmarks)]
    )
    return features, features


def hausdorff(points: Floats, offsets: Ints, landmarks: Floats) -> tuple[Floats, Floats]:
    """As for `hausdorff_points`, but `low` measures to the polyline and `high` to the points.

    Proof. Let b be the point of B where g is least. A's polyline has a place p with |p - b| <= H,
    so the least g on A's polyline is at most g(b) + H. Places between B's points have no such
    partner, which is why `high` must keep to the points. Projections are linear, so their
    extents are the same either way.
    """
    high, _ = hausdorff_points(points, offsets, landmarks)
    low = high.copy()
    low[:, -landmarks.shape[1] :] = to_polylines(points, offsets, landmarks)
    return low, high


def frechet(points: Floats, offsets: Ints, landmarks: Floats) -> tuple[Floats, Floats]:
    """Both ends along four axes, and the features of `hausdorff_points`.

    Proof. Every alignment pairs the first points and the last points, so neither pair is farther
    apart than F, along any axis. It also gives every point a partner within F, so H <= F.
    """
    features = np.hstack([*_ends(points, offsets), hausdorff_points(points, offsets, landmarks)[0]])
    return features, features


def frechet_continuous(points: Floats, offsets: Ints, landmarks: Floats) -> tuple[Floats, Floats]:
    """As for `frechet`, but to the polylines, as every place on one has a partner on the other."""
    along, near = extents(projected(points), offsets), to_polylines(points, offsets, landmarks)
    features = np.hstack([*_ends(points, offsets), along, near])
    return features, features


def _ends(points: Floats, offsets: Ints) -> list[Floats]:
    return [projected(points[rows]).T for rows in (offsets[:-1], offsets[1:] - 1)]


def erp(points: Floats, offsets: Ints, landmarks: Floats, gap: Floats) -> tuple[Floats, Floats]:
    """The sum over the points of g(p) - g(gap), for each projection and landmark distance g.

    Proof. An edit script pairs each point with a point of the other trajectory or with the gap,
    and costs the sum of |p - q| over its pairs. As g is 1-Lipschitz, that is at least the sum of
    g(p) - g(q), which is f(A) - f(B), since a gap adds g(gap) - g(gap) = 0 to either feature.
    traj-dist's borders are no lower than the textbook's and the recurrence is monotone, so its
    ERP is no lower either.
    """
    marks = np.hstack([gap[:, None], landmarks[:, 1:]])
    along = np.add.reduceat(projected(points - gap), offsets[:-1], axis=1, dtype=np.float64)
    at_gap = np.diff(offsets)[:, None] * np.hypot(*(marks - gap[:, None]))
    features = np.hstack([along.T, summed(points, offsets, marks) - at_gap], dtype=np.float32)
    return features, features


@kernel
def largest_gap(
    query_low: Floats, query_high: Floats, low: Floats, high: Floats, bounds: Floats
) -> None:
    """The bound for each column of `low` and `high`, which hold one feature a row."""
    bounds[:] = 0
    for group in range(len(low) // UNROLLED):
        for lane in range(len(bounds)):
            bound = bounds[lane]
            for member in range(UNROLLED):
                f = group * UNROLLED + member
                bound = max(bound, query_low[f] - high[f, lane], low[f, lane] - query_high[f])
            bounds[lane] = bound
