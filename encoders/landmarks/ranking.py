"""Teaching a network to rank: crowds of similar trips, their true order, and a listwise loss."""

from collections import deque
from collections.abc import Callable

import numpy as np
import torch
from torch import Tensor, nn

from encoders.landmarks.variants import Variants
from encoders.training.labels import Lesson, square
from measures.trajectories import Floats, Trajectories

_SOURCE_POINTS, _POOL_POINTS, _POINTS_AT_ONCE = 500_000, 800_000, 100_000
_FIRST_POOL, _LARGEST_POOL = 1024, 16_384
_POOL_PER_CROWD = 256  # a pool is renewed when it has given a crowd for this many members
_USES, _REMEMBERED = 4, 96  # steps for each new crowd, and crowds kept for reuse
_NEAR, _FALL = 0.02, 1.7  # members are drawn with odds (share of the pool nearer + _NEAR)^-_FALL
_SOFTENING = 0.4  # of a near distance; closer pairs than this are all simply near
_CONTRAST, _SHARPEST = 2.0, 30.0


class Ranking:
    """A loss over crowds: trips that the network now puts near a random one.

    In each row of a crowd, the softmax of the embedding's closeness is drawn towards the softmax
    of the true closeness. Only the order within a row counts, so the target need not be a metric.
    """

    def __init__(
        self, lesson: Lesson, inputs: Callable[[Trajectories], Floats], network: nn.Module
    ):
        self._lesson, self._inputs, self._network = lesson, inputs, network
        self._length = float(lesson.train.lengths.mean())
        self._variants = Variants(lesson.sample(int(_SOURCE_POINTS / self._length) + 2), lesson.rng)
        self._crowds: deque[tuple[Tensor, Tensor]] = deque(maxlen=_REMEMBERED)
        self._pool_size, self._crowds_left, self._steps = _FIRST_POOL // 2, 0, 0
        self._scales: list[tuple[float, float]] = []
        self.log_shape = nn.Parameter(torch.tensor([1.6, 1.4], device=lesson.device))

    def loss(self, size: int) -> Tensor:
        fresh = self._steps % _USES == 0 or len(self._crowds) < _USES
        if fresh:
            self._crowds.append(self._new_crowd(size))
        self._steps += 1
        inputs, wanted = self._crowds[-1 if fresh else self._lesson.rng.integers(len(self._crowds))]
        vectors = self._network(inputs)
        vectors = vectors - vectors.detach().mean(dim=0)  # or the products below would cancel
        norms = vectors.square().sum(dim=1)
        squared = torch.addmm(norms[:, None] + norms, vectors, vectors.T, alpha=-2).clamp(min=0)
        steepness, floor = self.log_shape.exp()
        closeness = (-steepness * (squared + floor).log()).fill_diagonal_(-1e4)
        return -(wanted * closeness.log_softmax(dim=1)).sum(dim=1).mean()

    def _new_crowd(self, size: int) -> tuple[Tensor, Tensor]:
        lesson, rng = self._lesson, self._lesson.rng
        if not self._crowds_left:
            self._renew_pool()
        self._crowds_left -= 1
        count, vectors = len(self._pool), self._vectors
        nearness = self._norms - 2 * vectors @ vectors[rng.integers(count)]
        keys = rng.exponential(size=count) * (np.arange(count) / count + _NEAR) ** _FALL
        ranks = torch.as_tensor(keys.argsort()[:size], device=lesson.device)
        members = nearness.argsort()[ranks]
        crowd = self._pool[members.cpu().numpy()]
        labels = square(lesson.labels(lesson.target.within(crowd)), len(crowd), np.inf)
        wanted = torch.as_tensor(self._closeness(labels), device=lesson.device).softmax(dim=1)
        return self._pool_inputs[members], wanted

    def _closeness(self, labels: Floats) -> Floats:
        """Logits that fall by `_CONTRAST` from a row's near members to its middling ones."""
        ranked = np.sort(labels)[:, [len(labels) // 32, len(labels) // 6]]
        softening = _SOFTENING * float(np.median(ranked[:, 1])) + 1e-6
        self._scales.append((softening, float(np.diff(np.log(ranked + softening)).mean())))
        softening, fall = np.median(self._scales[-_REMEMBERED:], axis=0).tolist()
        return np.log(labels + softening) * -min(_CONTRAST / max(fall, 1e-9), _SHARPEST)

    @torch.no_grad()
    def _renew_pool(self) -> None:
        """Pools start small, so that a short budget is not spent on making one."""
        most = min(_LARGEST_POOL, int(_POOL_POINTS / self._length) + 2)
        self._pool_size = min(2 * self._pool_size, most)
        step, parts, inputs = int(_POINTS_AT_ONCE / self._length) + 1, [], []
        for start in range(0, self._pool_size, step):
            self._lesson.budget.monitor.check()
            parts.append(self._variants.draw(min(step, self._pool_size - start)))
            inputs.append(self._inputs(parts[-1]))
        self._pool = Trajectories.of([trip for part in parts for trip in part])
        self._pool_inputs = torch.as_tensor(np.concatenate(inputs), device=self._lesson.device)
        self._vectors = self._network(self._pool_inputs)
        self._norms = self._vectors.square().sum(dim=1)
        self._crowds_left = self._pool_size // _POOL_PER_CROWD + 1
