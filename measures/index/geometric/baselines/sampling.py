"""How DITA and DFT answer a kNN query: a sample sets a radius, which is never tightened."""

from collections.abc import Callable, Iterator
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from measures.index.geometric.filters import Candidates, Limits
from measures.index.workers import Workers
from measures.trajectories import Ints

Mask: TypeAlias = NDArray[np.bool_]

_SAMPLED_PER_NEIGHBOUR = 10
_PAIRS_PER_ROUND = 1 << 20


def sample_then_prune(
    shape: tuple[int, int],
    k: int,
    limits: Limits,
    workers: Workers,
    promising: Callable[[int], Ints],
    survivors: Callable[[int, float], Mask],
) -> Iterator[Candidates]:
    """`shape` counts the queries and the database.

    The sample is spread over the ids that are `promising` for the query, or over all ids if those
    are fewer than k.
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
