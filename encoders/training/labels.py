"""Batches of training trajectories and their true distances, computed as they are needed."""

from functools import cached_property
from typing import Any

import numpy as np
import torch
from torch import Tensor

import measures
from encoders.region import on_sphere
from encoders.training.budget import Budget, CheckOnly
from measures.catalog import get_measure
from measures.devices import kernel_device
from measures.globe import DEGREES
from measures.monitor import Monitor
from measures.paths.alignment import ALIGNED, align
from measures.placement import cells, ran_on, worth_a_gpu
from measures.projections import to_lonlat, with_places
from measures.trajectories import Floats, Ints, Trajectories

_GROUP = 8  # an anchor and its nearest candidates
_CANDIDATES = 256
_MEDIAN = 0.25  # of labels; about what dividing by the largest gives on a city without outliers
_FARTHEST = 4.0


class Target:
    """An exact measure with its parameters. Similarities are negated, so lower is closer.

    It is given metres. On the sphere they are those of `projection`, and go back to degrees.
    """

    def __init__(
        self,
        name: str,
        params: dict[str, Any],
        monitor: Monitor,
        device: str = "cpu",
        projection: str | None = None,
    ) -> None:
        measure = get_measure(name)
        self.name, self.params = name, checked(name, params)
        self._device = "cpu" if measure.cpu_only else device
        self._projection = projection if on_sphere(params) else None
        self.is_similarity = measure.higher_is_closer
        self._sign = -1.0 if measure.higher_is_closer else 1.0
        self.no_match = None if measure.no_match is None else self._sign * measure.no_match
        self._options: dict[str, Any] = dict(
            params, precision="float32", threads=torch.get_num_threads(), monitor=CheckOnly(monitor)
        )

    def warm_up(self, sample: Trajectories) -> None:
        """Compile the kernels of every device that may be used."""
        sample = self._read(sample)
        for device in dict.fromkeys(["cpu", self._large_work_device]):
            measures.cdist(sample, sample, self.name, device=device, **self._options)
            measures.pdist(sample, self.name, device=device, **self._options)

    def between(self, xs: Trajectories, ys: Trajectories) -> Floats:
        options = self._placed(len(xs) * len(ys), xs, ys)
        return self._sign * measures.cdist(self._read(xs), self._read(ys), self.name, **options)

    def paired(self, xs: Trajectories, ys: Trajectories) -> Floats:
        options = self._placed(len(xs), xs, ys)
        return self._sign * measures.paired(self._read(xs), self._read(ys), self.name, **options)

    def within(self, xs: Trajectories) -> Floats:
        """Every pair, condensed."""
        options = self._placed(len(xs) * (len(xs) - 1) // 2, xs, xs)
        return self._sign * measures.pdist(self._read(xs), self.name, **options)

    def aligned(self, pair: Trajectories) -> Ints:
        """The (i, j) that it matches in two trajectories, if any. For Hausdorff, all nearest."""
        if self.name not in ALIGNED:
            return np.empty((0, 2), np.int64)
        name = "owd" if self.name.startswith("hausdorff") else self.name
        a, b = self._read(pair)
        return align(a, b, name, device="cpu", **self._options)[1]

    def _read(self, xs: Trajectories) -> Trajectories:
        if not self._projection:
            return xs
        return with_places(xs, to_lonlat(xs.points, self._projection), DEGREES)

    @cached_property
    def _large_work_device(self) -> str:
        return kernel_device(self._device)

    def _placed(self, pairs: int, xs: Trajectories, ys: Trajectories) -> dict[str, Any]:
        large = worth_a_gpu(cells(self.name, pairs, xs, ys), self._options["threads"])
        device = self._large_work_device if large else "cpu"
        ran_on("labels", device)
        return self._options | {"device": device}


class Practice:
    """What the stages that need no target draw on."""

    def __init__(
        self, train: Trajectories, rng: np.random.Generator, device: torch.device, budget: Budget
    ) -> None:
        self.train, self.rng, self.device, self.budget = train, rng, device, budget

    def sample(self, size: int) -> Trajectories:
        """Distinct random trajectories, or all there are."""
        return self.train[self._draw(size)]

    def _draw(self, size: int, among: Ints | None = None) -> Ints:
        count = len(self.train if among is None else among)
        drawn = self.rng.choice(count, min(size, count), replace=False)
        return drawn if among is None else among[drawn]


class Lesson(Practice):
    """What the stages that aim at a target draw on."""

    def __init__(
        self,
        train: Trajectories,
        target: Target,
        rng: np.random.Generator,
        device: torch.device,
        budget: Budget,
    ) -> None:
        super().__init__(train, rng, device, budget)
        self.target = target

    @property
    def alpha(self) -> float:
        """How fast similarity, exp(-alpha x label), falls. Summed distances have longer tails."""
        return 16.0 if self.target.name in ("dtw", "erp") else 8.0

    def labelled(self, size: int) -> tuple[Trajectories, Tensor]:
        """At most `size` trajectories, and the square matrix of their labels."""
        batch = self.train[self.neighbourhoods(size)]
        return batch, self.matrix(batch)

    def neighbourhoods(self, size: int, among: Ints | None = None) -> Ints:
        """At most `size` distinct indices into `train`, or from `among`, in small groups.

        A random batch holds almost no true neighbours, so each group is a random anchor and its
        nearest among some random candidates.
        """
        candidates = self._draw(max(_CANDIDATES, 2 * size), among)
        pool = self.train[candidates]
        nearest = self.target.between(pool[: max(2, size // _GROUP)], pool).argsort(kind="stable")
        anchors = np.arange(len(nearest))
        members = np.concatenate([anchors, nearest[:, : size // len(anchors)].T.ravel()])
        _, firsts = np.unique(members, return_index=True)
        return candidates[members[np.sort(firsts)[:size]]]

    def matrix(self, batch: Trajectories) -> Tensor:
        return torch.as_tensor(self.host_matrix(batch), device=self.device)

    def host_matrix(self, batch: Trajectories) -> Floats:
        return square(self.labels(self.target.within(batch)), len(batch))

    def labels(self, values: Floats) -> Floats:
        """The target's values as distances with a median of 0.25, in the same order."""
        if self.target.is_similarity:
            return _MEDIAN / (1 - values / self._typical)
        return np.minimum(_MEDIAN * values / self._typical, _FARTHEST)

    @cached_property
    def _typical(self) -> float:
        values = np.abs(self.target.within(self.sample(64)))
        return float(np.median(values[values > 0])) if values.any() else 1.0


def checked(target: str, params: dict[str, Any]) -> dict[str, Any]:
    """The given parameters of a target, as plain numbers and tuples."""
    resolved = get_measure(target).resolve(**params)
    return {name: resolved[name] for name in params if name in resolved}


def square(condensed: Floats, count: int, diagonal: float = 0.0) -> Floats:
    """The float32 symmetric matrix of `count` rows that a `pdist` result stands for."""
    matrix, upper = np.full((count, count), diagonal, np.float32), ~np.tri(count, dtype=bool)
    matrix[upper] = matrix.T[upper] = condensed
    return matrix
