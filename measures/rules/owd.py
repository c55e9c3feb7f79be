"""One-way distance, over points (after Lin and Su, GeoInformatica 12(2), 2008).

The mean distance from a point of one trajectory to the nearest point of the other, averaged over
the two directions.

>>> import measures
>>> measures.distance([(0, 0), (8, 0)], [(0, 0), (4, 3), (8, 0)], "owd")
0.8333333333333334
"""

from statistics import fmean

from measures.rules.nearest import Mean, ToPoints
from measures.rules.plain import to_points
from measures.trajectories import Floats


class Owd(ToPoints, Mean):
    pass


RULE = Owd


def reference(a: Floats, b: Floats) -> float:
    return (fmean(to_points(a, b)) + fmean(to_points(b, a))) / 2
