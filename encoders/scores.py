"""How well one measure's neighbours and clusters agree with another's."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from measures.trajectories import Floats, Ints

Mask = NDArray[np.bool_]
_ROUNDING = 1e-6  # relative; two kernels may sum the same pair in a different order
_FEWEST_TO_EXTRAPOLATE = 30
_OTHERS = 64  # enough to see whether most of a pool ties


class Agreement(NamedTuple):
    ri: float  # the share of pairs that both put together or both put apart
    ari: float  # the same, rescaled so that chance is 0
    pair_recall: float  # of the pairs truly together, the share found together
    chance: float  # the RI expected of shuffled labels with these cluster sizes


def hit_ratio(
    found: ArrayLike,
    truth: ArrayLike,
    no_match: float | None = None,
    *,
    others: ArrayLike | None = None,
) -> tuple[float, int]:
    """HR@k, and how many queries were left out for having no true neighbour.

    Both arrays are (queries, k) true distances, lower being closer: `found` of the returned
    trajectories, with NaN for none, and `truth` of the k nearest. One that ties with the true k-th
    is a hit, but stands in only for a true neighbour that ties too. One at `no_match` is no
    neighbour, and a query with fewer than k neighbours is scored on those it has. Nor is one that
    ties with most of `others`; see `crowded`. With every query left out, the ratio is NaN.
    """
    found, truth = np.asarray(found, dtype=np.float64), np.asarray(truth, dtype=np.float64)
    limit = np.inf if no_match is None else no_match
    kth = _last_neighbour(truth, limit)

    def nearer_and_tied(values: Floats) -> tuple[Ints, Ints]:
        tied = ties(values, kth) & (values < limit)
        return ((values < kth) & ~tied).sum(axis=1), tied.sum(axis=1)

    (found_nearer, found_tied), (nearer, tied) = nearer_and_tied(found), nearer_and_tied(truth)
    if others is not None:
        tied = np.where(crowded(truth, others, no_match), 0, tied)
    hits, neighbours = (
        np.minimum(found_nearer, nearer) + np.minimum(found_tied, tied),
        nearer + tied,
    )
    scored = neighbours > 0
    ratios = hits[scored] / neighbours[scored]
    return float(ratios.mean()) if scored.any() else np.nan, int((~scored).sum())


def hit_ratio_within(found: Floats, truth: Floats, k: int, no_match: float | None = None) -> float:
    """HR@k of each in a pool against the others. Both matrices are infinite on the diagonal."""
    nearest = found.argpartition(k - 1)[:, :k]
    best, others = np.hsplit(np.partition(truth, k - 1), [k])
    others = others[:, :: others.shape[1] // _OTHERS + 1]
    others = np.where(np.isinf(others), np.nan, others)
    return hit_ratio(np.take_along_axis(truth, nearest, axis=1), best, no_match, others=others)[0]


def estimated_hit_ratio(
    found: Floats, truth: Floats, reach: float, no_match: float | None = None
) -> float:
    """From a pool, the HR of a search that returns the share `reach` of a larger database.

    HR depends on that share far more than on k. Where even one neighbour is a larger share of the
    pool, HR is taken to fall as a power of the share, which holds at chance and at 1. A pool
    too small for that gives NaN.
    """
    others = len(truth) - 1
    if others < 2 or (others < _FEWEST_TO_EXTRAPOLATE and reach * others < 0.5):
        return np.nan
    hr = hit_ratio_within(found, truth, min(max(1, round(reach * others)), others), no_match)
    return hr ** max(1.0, math.log(reach) / math.log(1 / others))


def crowded(truth: ArrayLike, others: ArrayLike, no_match: float | None = None) -> Mask:
    """The queries whose last neighbour ties with most of the database, so that any would do.

    `others` holds true distances to some that are not among the k nearest; NaN is passed over.
    """
    truth, others = np.asarray(truth, dtype=np.float64), np.asarray(others, dtype=np.float64)
    kth = _last_neighbour(truth, np.inf if no_match is None else no_match)
    return 2 * ties(others, kth).sum(axis=1) > (~np.isnan(others)).sum(axis=1)


def ties(values: Floats, level: Floats) -> Mask:
    """Whether they are equal but for rounding."""
    return np.isclose(values, level, rtol=_ROUNDING, atol=0)


def _last_neighbour(truth: Floats, limit: float) -> Floats:
    return np.max(truth, axis=1, keepdims=True, where=truth < limit, initial=-np.inf)


def agreement(labels: ArrayLike, true_labels: ArrayLike) -> Agreement:
    """Compare a clustering with the true one, pair by pair."""
    _, ours = np.unique(labels, return_inverse=True)
    _, theirs = np.unique(true_labels, return_inverse=True)
    pairs = len(ours) * (len(ours) - 1) // 2
    if not pairs:
        return Agreement(1.0, 1.0, 1.0, 1.0)
    found, true = _pairs_together(ours), _pairs_together(theirs)
    both = _pairs_together(ours * len(ours) + theirs)
    ri = 1 - (found + true - 2 * both) / pairs
    chance = 1 - (found + true - 2 * found * true / pairs) / pairs
    ari = (ri - chance) / (1 - chance) if chance < 1 else 1.0
    return Agreement(ri, ari, both / true if true else 1.0, chance)


def _pairs_together(labels: Ints) -> int:
    _, sizes = np.unique(labels, return_counts=True)
    return int((sizes * (sizes - 1) // 2).sum())
