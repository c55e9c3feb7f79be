"""MoCo (He et al., CVPR 2020): tell a trajectory's other view from a queue of strangers."""

from collections.abc import Callable
from typing import Any

import torch
from torch import Tensor, nn
from torch.func import functional_call
from torch.nn import functional

from encoders.features.augment import stretch, thinned
from encoders.training.labels import Practice
from measures.trajectories import Trajectories

_QUEUE = 2048
_TEMPERATURE = 0.05
_MOMENTUM = 0.999


class Contrast:
    """A stage's loss. Keys come from a slowly following copy of the network's weights."""

    def __init__(
        self,
        network: nn.Module,
        prepare: Callable[[Trajectories], tuple[Any, ...]],
        practice: Practice,
    ) -> None:
        self._network, self._prepare, self._practice = network, prepare, practice
        self._follower = {name: p.detach().clone() for name, p in network.named_parameters()}
        self._queue: list[Tensor] = []
        self._room = min(_QUEUE, len(practice.train) // 3)  # more would hold the queries' own keys
        self._steps = 0

    def __call__(self, size: int) -> Tensor:
        batch, rng = self._practice.sample(size), self._practice.rng
        queries = self._network(*self._prepare(thinned(batch, 0.3, rng)))
        keys = self._keys(stretch(batch, 0.3 * rng.random(len(batch)), 0.7))
        known = torch.cat([keys, *self._queue])[: len(keys) + self._room]
        self._queue = [known]
        own = torch.arange(len(keys), device=keys.device)
        return functional.cross_entropy(queries @ known.T / _TEMPERATURE, own)

    @torch.no_grad()
    def _keys(self, views: Trajectories) -> Tensor:
        self._steps += 1
        momentum = min(_MOMENTUM, self._steps / (self._steps + 9))  # a short stage must move too
        for name, leader in self._network.named_parameters():
            self._follower[name].lerp_(leader, 1 - momentum)
        return functional_call(self._network, self._follower, self._prepare(views))
