"""Corrupted copies of a batch, for pre-training without labels."""

import numpy as np
from numpy.random import Generator
from numpy.typing import ArrayLike

from encoders.features.grid import keeping
from measures.trajectories import Floats, Ints, Trajectories


def thinned(batch: Trajectories, rates: ArrayLike, rng: Generator) -> Trajectories:
    """Inner points dropped, each trajectory at one of the rates."""
    return keeping(batch, ~_chosen(batch, rates, rng))


def distorted(
    batch: Trajectories, rates: ArrayLike, deviations: tuple[float, ...], rng: Generator
) -> Trajectories:
    """Gaussian noise added to inner points, with a deviation for each of the first columns."""
    chosen, points = _chosen(batch, rates, rng), batch.points.copy()
    points[chosen, : len(deviations)] += rng.normal(0, deviations, (chosen.sum(), len(deviations)))
    return Trajectories(points, batch.offsets, check=False)


def stretch(batch: Trajectories, start: float | Floats, share: float) -> Trajectories:
    """Consecutive points: that share of each trajectory, from that share of the way along."""
    first = np.floor(start * batch.lengths).astype(np.int64)
    return _ranges(batch, first, first + np.ceil(share * batch.lengths).astype(np.int64))


def prefixes(batch: Trajectories, counts: Ints) -> Trajectories:
    """At most that many of each trajectory's first points."""
    return _ranges(batch, np.zeros_like(counts), counts)


def _ranges(batch: Trajectories, first: Ints, stop: Ints) -> Trajectories:
    low, high = (np.repeat(batch.offsets[:-1] + end, batch.lengths) for end in (first, stop))
    rows = np.arange(len(batch.points))
    return keeping(batch, (rows >= low) & (rows < high))


def _chosen(batch: Trajectories, rates: ArrayLike, rng: Generator) -> np.ndarray:
    rate = np.repeat(rng.choice(np.atleast_1d(rates), len(batch)), batch.lengths)
    chosen = rng.random(len(rate)) < rate
    chosen[batch.offsets[:-1]] = chosen[batch.offsets[1:] - 1] = False
    return chosen
