"""Symmetrised segment-path distance (Besse, Guillouet, Loubes and Royer, IEEE T-ITS, 2016).

The mean distance from a point of one trajectory to the polyline of the other, averaged over the
two directions.

>>> import measures
>>> measures.distance([(0, 0), (8, 0)], [(0, 0), (4, 3), (8, 0)], "sspd")
0.5
"""

from statistics import fmean

from measures.rules.nearest import Mean, ToPolyline
from measures.rules.plain import to_polyline
from measures.trajectories import Floats


class Sspd(ToPolyline, Mean):
    pass


RULE = Sspd


def reference(a: Floats, b: Floats) -> float:
    return (fmean(to_polyline(a, b)) + fmean(to_polyline(b, a))) / 2
