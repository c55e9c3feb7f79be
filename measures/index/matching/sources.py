"""What the pruner asks of a source of bounds."""

from typing import Any, Protocol

from numpy.typing import NDArray

from measures.compiling.jit import inline
from measures.trajectories import Floats, Ints

Place = tuple[float, int]  # in a ranking: a value and then, for ties, a position


class Source(Protocol):
    arrays: dict[str, NDArray[Any]]
    listed_per_neighbour: int  # worth asking for at first, with no k-th value to stop at

    def candidates(
        self, query: Floats, after: Place, limit: float, wanted: int, scratch: Ints
    ) -> tuple[Ints, Floats]:
        """Positions, and for each a value that the measure's own is not below.

        Of those that come `after` and are bounded by at most `limit`, it gives at least the
        `wanted` first, in any order. It gives none that are sure to be at the no-match value.
        `scratch` has a zero for each trajectory, and is left so.
        """


@inline
def follows(value: float, position: int, place: Place) -> bool:
    return value > place[0] or (value == place[0] and position > place[1])


@inline
def first_from(ordered: NDArray[Any], low: int, high: int, value: float) -> int:
    """`np.searchsorted` between two places. numba takes seconds to compile its own."""
    while low < high:
        middle = (low + high) // 2
        low, high = (middle + 1, high) if ordered[middle] < value else (low, middle)
    return low
