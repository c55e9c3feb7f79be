"""How sure a mean over queries is, and whether one measure's lead over another is real."""

import math
from collections.abc import Sequence
from statistics import fmean, stdev

_RISK = 0.05
# With fewer, even a lead on every one of them happens by luck more than one time in twenty.
_FEWEST_DIFFERING = 6


def interval(values: Sequence[float], count: int, tests: int = 1) -> tuple[float, float]:
    """The 95% interval of the mean of scores from 0 to 1, of which `count` are independent."""
    mean = fmean(values)
    # Scores that are all equal have no spread, yet a share of 3 / count may differ unseen.
    margin = _margin(values, count, tests) or 3 / count
    return max(0.0, mean - margin), min(1.0, mean + margin)


def leads(best: Sequence[float], other: Sequence[float], count: int, tests: int = 1) -> bool:
    """A paired t-test, at a risk that is shared among `tests` of them."""
    gaps = [a - b for a, b in zip(best, other, strict=True)]
    if sum(abs(gap) > 1e-3 for gap in gaps) < _FEWEST_DIFFERING:
        return False
    return fmean(gaps) > _margin(gaps, count, tests)


def _margin(values: Sequence[float], count: int, tests: int) -> float:
    from scipy.special import stdtrit

    if count < 2:
        return math.inf
    return float(stdtrit(count - 1, 1 - _RISK / 2 / tests)) * stdev(values) / math.sqrt(count)
