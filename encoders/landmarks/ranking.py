"""Teaching a network to rank: crowds of similar trips, their true order, and a listwise loss."""

from collections import deque
from collections.abc import Callable

import numpy as np
import torch
from torch import Tensor, nn

from encoders.landmarks.networks import TICKETS, Raised
from encoders.landmarks.variants import Variants
from encoders.metrics import ORDERS, crosswise
from encoders.training.labels import Lesson, square
from measures.trajectories import Floats, Trajectories

_SOURCE_POINTS, _POOL_POINTS, _POINTS_AT_ONCE = 500_000, 800_000, 100_000
_FIRST_POOL, _LARGEST_POOL = 1024, 16_384
_POOL_PER_CROWD = 64  # a pool is renewed when it has given a crowd for this many members
_USES, _REMEMBERED = (3, 6), 96  # steps for each new crowd, and crowds kept for reuse
_POINTS_PER_USE = 25  # longer trips cost more to label, so their crowds serve more steps
_NEAR, _FALL = 0.02, 1.7  # members are drawn with odds (share of the pool nearer + _NEAR)^-_FALL
_SOFTENING = 0.4  # of a near distance; closer pairs than this are all simply near
_LOG_FLOORS = {"l1": 5.0, "l2": 1.4}  # the same for the embedding's squared distances, at first
_CONTRAST, _SHARPEST = 2.0, 30.0
_STEEPNESS, _NEWTON_STEPS = (1.0, 200.0), 3
_FAINTEST = -40.0  # of a logit; exponentials of lower ones are denormal, and slow


class Ranking:
    """A loss over crowds: trips that the network now puts near a random one.

    In each row of a crowd, the softmax of the embedding's closeness is drawn towards the softmax
    of the true closeness. Each row takes the temperature that suits it best, so only the order
    within it counts, and the target need not be a metric.
    """

    def __init__(self, lesson: Lesson, inputs: Callable[[Trajectories], Floats], network: Raised):
        self._lesson, self._inputs, self._network = lesson, inputs, network
        self._length = float(lesson.train.lengths.mean())
        self._variants = Variants(lesson.sample(int(_SOURCE_POINTS / self._length) + 2), lesson.rng)
        self._crowds: deque[tuple[list[Tensor], Tensor]] = deque(maxlen=_REMEMBERED)
        self._uses = int(np.clip(self._length / _POINTS_PER_USE, *_USES))
        self._pool_size, self._crowds_left, self._steps = _FIRST_POOL // 2, 0, 0
        self._usual_steepness = torch.tensor(4.0, device=lesson.device)
        floor = torch.tensor(_LOG_FLOORS[network.metric], device=lesson.device)
        self.log_floor = nn.Parameter(floor)

    def loss(self, size: int) -> Tensor:
        rng = self._lesson.rng
        fresh = self._steps % self._uses == 0 or len(self._crowds) < self._uses
        if fresh:
            self._crowds.append(self._new_crowd(size))
        self._steps += 1
        inputs, wanted = self._crowds[-1 if fresh else rng.integers(len(self._crowds))]
        # Drawn anew, so that the network learns what sharing a slot costs, but not who shares.
        tickets = torch.as_tensor(rng.integers(TICKETS, size=len(wanted)), device=wanted.device)
        farness = (self._network.squared_within(inputs, tickets) + self.log_floor.exp()).log()
        farness = farness - (wanted * farness.detach()).sum(dim=1, keepdim=True)
        steepness = best_steepness(farness.detach(), self._usual_steepness)
        self._usual_steepness = steepness.log().mean().exp()
        return -(wanted * _logits(farness, steepness).log_softmax(dim=1)).sum(dim=1).mean()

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
        wanted = torch.as_tensor(_closeness(labels), device=lesson.device).softmax(dim=1)
        wanted *= wanted > 1e-12  # denormals are slow
        return [part[members] for part in self._pool_inputs], wanted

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


def best_steepness(farness: Tensor, guess: Tensor) -> Tensor:
    """For each row, the steepness whose softmax gives its farness a mean of 0.

    With the wanted mean at 0, that is where the cross-entropy is least.
    """
    steepness = guess.expand(len(farness), 1)
    for _ in range(_NEWTON_STEPS):
        weighted = _logits(farness, steepness).softmax(dim=1) * farness
        mean = weighted.sum(dim=1, keepdim=True)
        variance = (weighted * farness).sum(dim=1, keepdim=True) - mean.square()
        steepness = steepness * (1 + mean / (variance * steepness).clamp(min=1e-9)).clamp(0.5, 2)
    return steepness.clamp(*_STEEPNESS)


def _logits(farness: Tensor, steepness: Tensor) -> Tensor:
    return (-steepness * farness).clamp(min=_FAINTEST).fill_diagonal_(-1e4)


def _closeness(labels: Floats) -> Floats:
    """Logits that fall by about `_CONTRAST` from a row's near members to its middling ones."""
    ranked = np.sort(labels)[:, [len(labels) // 32, len(labels) // 6]]
    softening = _SOFTENING * ranked[:, 1:] + 1e-6
    falls = np.diff(np.log(ranked + softening))
    falls = np.sqrt(falls * np.median(falls))  # a row's own is noisy
    return np.log(labels + softening) * (-_CONTRAST / falls.clip(_CONTRAST / _SHARPEST))
