"""What an index and the pruner of its measure ask of each other."""

from collections.abc import Callable, Mapping
from typing import Any, NamedTuple, Protocol

from measures.index.workers import Workers
from measures.trajectories import Floats, Ints, Trajectories

# The values of queries `rows` against positions `ids`, negated if higher is closer.
Evaluate = Callable[[Ints, Ints], Floats]
# For each query, how far a distance that a pruner sees may exceed the one that the measure uses.
Slack = Floats | float


class Setup(NamedTuple):
    xs: Trajectories
    measure: str
    parameters: Mapping[str, Any]  # with the defaults filled in
    kind: str
    few_rounds: bool  # suits a GPU, where a launch costs more than some needless pairs


class Collector(Protocol):
    """Keeps each query's k nearest, or all within a radius."""

    @property
    def k(self) -> int:
        """How many it wants; for a radius, only a good size for the first round."""

    @property
    def kth(self) -> Floats:
        """For each query, the value beyond which nothing is wanted. It never rises."""

    @property
    def kth_id(self) -> Ints:
        """A pair whose value equals `kth` is wanted only at a position below this."""

    def offer(self, rows: Ints, ids: Ints, values: Floats) -> None:
        """Each pair at most once, with `rows` in order."""


class Pruner(Protocol):
    """Made from a `Setup`, `Workers`, and the `arrays` of an earlier one or None."""

    nbytes: int
    batch_size: int

    def arrays(self) -> dict[str, Any]:
        """Plain arrays from which it is made again without the work. Empty, it is built afresh."""

    def search(
        self,
        queries: Trajectories,
        evaluate: Evaluate,
        found: Collector,
        workers: Workers,
        slack: Slack = 0.0,
    ) -> None:
        """Offer every pair that could be wanted. A threshold must include its own `slack`."""
