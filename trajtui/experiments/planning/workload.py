"""Default sizes for long trajectories. A pair costs its cells: one for each two points."""

import math
from dataclasses import dataclass

QUICK_CELLS = 3e10  # in one run; about ten seconds of DTW on one core
_TRAINING_POINTS = 1_400_000  # the paper's 7,000 trips at their longest
_FIRST_LABELLED = 64  # training opens with every pair among so many
_FEWEST = 10
_FEWEST_QUERIES = 3


@dataclass(frozen=True)
class Workload:
    """The most that keeps a run quick. It counts, so it is the same on every machine.

    The ground truth compares the same pairs as the run, so it is bounded too.
    """

    mean_points: float

    @property
    def pairs(self) -> int:
        return max(_FEWEST, int(QUICK_CELLS / self.mean_points**2))

    @property
    def queries(self) -> int:
        return max(_FEWEST_QUERIES, math.isqrt(self.pairs // 10))

    @property
    def twins(self) -> int:
        """Identify's queries. Its intervals narrow with their number, so they get more room."""
        return max(_FEWEST, math.isqrt(self.pairs // 2))

    def size(self, task: str, queries: int) -> int:
        if task == "pairs":
            return self.pairs
        return max(_FEWEST, self.pairs // queries if queries else math.isqrt(2 * self.pairs))

    @property
    def train_size(self) -> int:
        labelled = self.size("cluster", 0)
        return labelled if labelled < _FIRST_LABELLED else int(_TRAINING_POINTS / self.mean_points)
