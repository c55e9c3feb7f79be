"""Spatio-temporal EDR, as in Chang, Tanin, Cong, Jensen and Qi (PVLDB 17(9), 2024).

EDR in which two points match only if their times also differ by less than `delta`.

>>> import measures
>>> measures.distance([(0, 0, 0), (9, 0, 10)], [(0, 0, 5), (9, 0, 70)], "stedr", delta=60)
0.5
"""

from measures.rules import edr
from measures.rules.matching import TimedMatching


class Stedr(TimedMatching, edr.Edr):
    pass


RULE = Stedr
reference = edr.reference
