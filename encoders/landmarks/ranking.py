"""Teaching a network to rank: crowds of similar trips, their true order, and a listwise loss."""

from collections import deque
from collections.abc import Callable

import numpy as np
import torch
from torch import Tensor, nn

from encoders.landmarks.networks import Raised
from encoders.landmarks.variants import Variants
from encoders.metrics import ORDERS, crosswise
from encoders.training.labels import Lesson, square
from measures.trajectories import Floats, Trajectories

_SOURCE_POINTS, _POOL_POINTS, _POINTS_AT_ONCE = 500_000, 800_000, 100_000
_FIRST_POOL, _LARGEST_POOL = 1024, 16_384
_POOL_PER_CROWD = 64  # a pool is renewed when it has given a crowd for this many members
_USES, _REMEMBERED = 5, 96  # steps for each new crowd, and crowds kept for reuse
_NEAR, _FALL = 0.02, 1.7  # members are drawn with odds (share of the pool nearer + _NEAR)^-_FALL
_SOFTENING = 0.4  # of a near distance; closer pairs than this are all simply near
_FLOOR = 0.1  # the same for the embedding, at first
_CONTRAST, _SHARPEST = 2.0, 30.0


def unevenness(trips: Trajectories) -> float:
    """From 0, where lengths vary as little as taxi trips' do, to 1."""
    return float(np.clip(2 * np.log(trips.lengths).std() - 1, 0, 1))


class Ranking:
    """A loss over crowds: trips that the network now puts near a random one.

    In each row of a crowd, the softmax of the embedding's closeness is drawn towards the softmax
    of the true closeness. Only the order within a row counts, so the target need not be a metric.
    """

    def __init__(self, lesson: Lesson, inputs: Callable[[Trajectories], Floats], network: Raised):
        self._lesson, self._inputs, self._network = lesson, inputs, network
        self._length = float(lesson.train.lengths.mean())
        self._variants = Variants(lesson.sample(int(_SOURCE_POINTS / self._length) + 2), lesson.rng)
        self._crowds: deque[tuple[list[Tensor], Tensor]] = deque(maxlen=_REMEMBERED)
        self._pool_size, self._crowds_left, self._steps = _FIRST_POOL // 2, 0, 0
        # Where lengths vary widely, a long trip's neighbours are many times farther than a short
        # one's, and each row needs its own scale. Elsewhere one scale for all teaches better.
        self._unevenness = unevenness(lesson.train)
        # L1 distances run about five times larger than Euclidean ones.
        self._unit = 25.0 ** (1 - self._unevenness) if network.metric == "l1" else 1.0
        self._softenings: deque[float] = deque(maxlen=_REMEMBERED)
        self._falls: deque[float] = deque(maxlen=_REMEMBERED)
        self.log_shape = nn.Parameter(torch.tensor([1.6, 1.4], device=lesson.device))

    def loss(self, size: int) -> Tensor:
        fresh = self._steps % _USES == 0 or len(self._crowds) < _USES
        if fresh:
            self._crowds.append(self._new_crowd(size))
        self._steps += 1
        inputs, wanted = self._crowds[-1 if fresh else self._lesson.rng.integers(len(self._crowds))]
        squared = self._network.squared_within(inputs)
        steepness, floor = self.log_shape.exp()
        near = (wanted * squared.detach()).sum(dim=1, keepdim=True)
        softened = squared + self._unit * floor * (_FLOOR * near + 1e-6) ** self._unevenness
        closeness = (-steepness * softened.log()).fill_diagonal_(-1e4)
        return -(wanted * closeness.log_softmax(dim=1)).sum(dim=1).mean()

    def _new_crowd(self, size: int) -> tuple[list[Tensor], Tensor]:
        lesson, rng = self._lesson, self._lesson.rng
        if not self._crowds_left:
            self._renew_pool()
        self._crowds_left -= 1
        count, places, metric = len(self._pool), self._places, self._network.metric
        nearness = crosswise(places[rng.integers(count)][None], places, metric)[0]
        nearness = nearness ** ORDERS[metric] + self._heights ** ORDERS[metric]
        keys = rng.exponential(size=count) * (np.arange(count) / count + _NEAR) ** _FALL
        ranks = torch.as_tensor(keys.argsort()[:size], device=lesson.device)
        members = nearness.argsort()[ranks]
        crowd = self._pool[members.cpu().numpy()]
        labels = square(lesson.labels(lesson.target.within(crowd)), len(crowd), np.inf)
        wanted = torch.as_tensor(self._closeness(labels), device=lesson.device).softmax(dim=1)
        wanted *= wanted > 1e-12  # denormals are slow
        return [part[members] for part in self._pool_inputs], wanted

    def _closeness(self, labels: Floats) -> Floats:
        """Logits that fall by about `_CONTRAST` from a row's near members to its middling ones."""
        ranked = np.sort(labels)[:, [len(labels) // 32, len(labels) // 6]]
        softening = self._blended(_SOFTENING * ranked[:, 1:] + 1e-6, self._softenings)
        falls = np.diff(np.log(ranked + softening))
        falls = self._blended(np.sqrt(falls * np.median(falls)), self._falls)
        return np.log(labels + softening) * (-_CONTRAST / falls.clip(_CONTRAST / _SHARPEST))

    def _blended(self, rows: Floats, history: deque[float]) -> Floats:
        """Between each row's own value and what is usual in recent crowds."""
        history.append(float(np.median(rows)))
        return rows**self._unevenness * float(np.median(history)) ** (1 - self._unevenness)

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
        outlines = torch.as_tensor(np.concatenate(inputs), device=self._lesson.device)
        self._pool_inputs = self._network.digested(outlines)
        self._places, self._heights = self._network.places_and_heights(self._pool_inputs)
        self._crowds_left = self._pool_size // _POOL_PER_CROWD + 1
