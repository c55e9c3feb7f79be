"""The Hausdorff distance to polylines (after Alt, Efficient Algorithms, 2009).

The largest distance from a point of either trajectory to the polyline of the other. Only the
points are tried, not the places between them, so the triangle inequality can fail.

>>> import measures
>>> measures.distance([(0, 0), (8, 0)], [(0, 0), (4, 3), (8, 0)], "hausdorff")
3.0
"""

from measures.rules.nearest import Largest, ToPolyline
from measures.rules.plain import to_polyline
from measures.trajectories import Floats


class Hausdorff(ToPolyline, Largest):
    pass


RULE = Hausdorff


def reference(a: Floats, b: Floats) -> float:
    return max(to_polyline(a, b) + to_polyline(b, a))
