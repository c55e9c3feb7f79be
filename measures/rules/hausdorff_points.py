"""The Hausdorff distance between point sets (Hausdorff, Grundzüge der Mengenlehre, 1914).

The largest distance from a point of either trajectory to the nearest point of the other.

>>> import measures
>>> measures.distance([(0, 0), (8, 0)], [(0, 0), (4, 3), (8, 0)], "hausdorff_points")
5.0
"""

from measures.rules.nearest import Largest, ToPoints
from measures.rules.plain import to_points
from measures.trajectories import Floats


class HausdorffPoints(ToPoints, Largest):
    pass


RULE = HausdorffPoints


def reference(a: Floats, b: Floats) -> float:
    return max(to_points(a, b) + to_points(b, a))
