"""Spatio-temporal LCSS, as in Chang, Tanin, Cong, Jensen and Qi (PVLDB 17(9), 2024).

LCSS in which two points match only if their times also differ by less than `delta`.

>>> import measures
>>> measures.distance([(0, 0, 0), (9, 0, 10)], [(0, 0, 5), (9, 0, 70)], "stlcss", delta=60)
0.5
"""

from measures.rules import lcss
from measures.rules.matching import TimedMatching


class Stlcss(TimedMatching, lcss.Lcss):
    pass


RULE = Stlcss
reference = lcss.reference
