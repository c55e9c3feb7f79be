"""What an index does: name the trajectories that are worth an exact distance."""

from collections.abc import Callable, Iterator
from typing import Protocol, TypeAlias

from measures.index.workers import Workers
from measures.trajectories import Floats, Ints, Trajectories

Candidates: TypeAlias = tuple[Ints, Ints]  # queries and, beside each, a database id
Limits: TypeAlias = Callable[[], Floats]


class Filter(Protocol):
    batch_size: int  # queries at a time, unless the user says otherwise

    @property
    def nbytes(self) -> int: ...

    def rounds(
        self, queries: Trajectories, k: int, limits: Limits, workers: Workers
    ) -> Iterator[Candidates]:
        """Yield pairs, none twice, until every pair left is proven to exceed its query's limit.

        `limits()` is each query's k-th distance among the pairs yielded so far, in the frame's
        units and widened by its margin.
        """
        ...
