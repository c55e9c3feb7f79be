"""What an index does: name the trajectories that are worth an exact distance."""

from collections.abc import Callable, Iterator
from typing import Protocol, TypeAlias

import numpy as np
from numpy.typing import NDArray

from measures.index.workers import Workers
from measures.trajectories import Floats, Ints, Trajectories

Candidates: TypeAlias = tuple[Ints, Ints]  # queries and, beside each, a database id
Limits: TypeAlias = Callable[[], Floats]
Mask: TypeAlias = NDArray[np.bool_]

_SAMPLED_PER_NEIGHBOUR = 10
_PAIRS_PER_ROUND = 1 << 20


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


def sample_then_prune(
    shape: tuple[int, int],
    k: int,
    limits: Limits,
    workers: Workers,
    promising: Callable[[int], Ints],
    survivors: Callable[[int, float], Mask],
) -> Iterator[Candidates]:
    """How DITA and DFT answer a kNN query: a sample sets a radius, which is never tightened.

    The sample is spread over the ids that are `promising` for the query, or over all ids if those
    are fewer than k. `shape` counts the queries and the database.
    """
    count, size = shape

    def sample(query: int) -> Ints:
        ids = promising(query)
        if len(ids) < k:
            ids = np.arange(size)
        wanted = min(_SAMPLED_PER_NEIGHBOUR * k, len(ids))
        return ids[np.arange(wanted) * len(ids) // wanted]

    def rest(query: int) -> Ints:
        alive = survivors(query, radii[query])
        alive[samples[query]] = False
        return np.flatnonzero(alive)

    samples = workers.map(sample, range(count))
    yield _paired(range(count), samples)
    radii = limits()
    step = max(workers.threads, _PAIRS_PER_ROUND // size)
    for start in range(0, count, step):
        queries = range(count)[start : start + step]
        yield _paired(queries, workers.map(rest, queries))


def _paired(queries: range, ids: list[Ints]) -> Candidates:
    return np.repeat(queries, [len(own) for own in ids]), np.concatenate(ids, dtype=np.int64)
