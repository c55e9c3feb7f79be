"""Scoring a model as it trains, at a cost that suits the budget, and keeping its best state."""

import math
from collections.abc import Callable

import numpy as np
from torch import Tensor, nn

from encoders.scores import estimated_hit_ratio, hit_ratio_within
from encoders.training.budget import Budget, CheckOnly
from encoders.training.labels import Target, square
from measures.trajectories import Floats, Trajectories

_SHARE = 0.015  # of the budget, for one assessment
_PAUSE = 12  # assessments' worth of training between two of them
_MOST_ASSESSMENTS = 30
_PATIENCE = 5  # assessments
_FEWEST = 8  # trajectories


def state_of(model: nn.Module) -> dict[str, Tensor]:
    """A copy that further training leaves alone."""
    return {name: value.clone() for name, value in model.state_dict().items()}


class Validation:
    """HR@k among held-out trajectories, each a query against the others.

    A slow model gets fewer of them, and then k shrinks to a twentieth of their number, lest the
    score be high just because most are returned. That score picks the best state. With `reach`, the
    share of its database that a later search returns, reports estimate that search's HR instead.
    """

    def __init__(
        self,
        pdist: Callable[..., Floats],
        held_out: Trajectories,
        target: Target,
        k: int,
        budget: Budget,
        reach: float | None = None,
    ) -> None:
        self._pdist, self._target, self._budget = pdist, target, budget
        self._held_out, self._k, self._reach = held_out, k, reach
        self._best: dict[str, Tensor] | None = None
        self._best_hr = -math.inf
        self._last = self._improved = 0.0
        self._since_improved = 0
        self.cost = 0.0  # seconds for one assessment

    def prepare(self, model: nn.Module) -> None:
        """Try ever more trajectories until an assessment takes its share of the time."""
        budget, size = self._budget, _FEWEST
        while True:
            start = budget.elapsed()
            self._sample = self._held_out[:size]
            self._truth = square(self._target.within(self._sample), len(self._sample), np.inf)
            labelled = budget.elapsed()
            self._scores(model)
            self._last = budget.elapsed()
            self.cost = self._last - labelled
            growth = math.sqrt(_SHARE * budget.seconds / max(self._last - start, 1e-9))
            if growth < 1.3 or size >= len(self._held_out):
                return
            size = round(size * min(growth, 8))

    def due(self, now: float) -> bool:
        pause = min(self._budget.seconds / _MOST_ASSESSMENTS, max(now / _PATIENCE, 1.0))
        return now - self._last >= max(_PAUSE * self.cost, pause)

    @property
    def stalled(self) -> bool:
        """Whether the best score has stood for some assessments, and for half the time so far."""
        return self._since_improved >= _PATIENCE and self._last > 2 * self._improved

    def assess(self, model: nn.Module, stage: str) -> None:
        if not hasattr(self, "_truth"):
            self.prepare(model)
        start = self._budget.elapsed()
        hr, shown = self._scores(model)
        self._since_improved += 1
        if not hr <= self._best_hr:
            self._improved, self._since_improved = start, 0
        # Within the score's own noise the later state wins, as it does when the score is NaN.
        if not hr < self._best_hr - 0.5 / math.sqrt(len(self._sample) * self._depth):
            self._best = state_of(model)
            self._best_hr = max(self._best_hr, hr)
        self._last = self._budget.elapsed()
        self.cost = self._last - start
        self._budget.report(stage, self._last, None if math.isnan(shown) else shown)

    def restore_best(self, model: nn.Module) -> None:
        if self._best is not None:
            model.load_state_dict(self._best)

    @property
    def _depth(self) -> int:
        return max(1, min(self._k, len(self._sample) // 20))

    def _scores(self, model: nn.Module) -> tuple[float, float]:
        """The one that picks the best state, and the one to report."""
        model.eval()
        condensed = self._pdist(self._sample, monitor=CheckOnly(self._budget.monitor))
        found, no_match = square(condensed, len(self._sample), np.inf), self._target.no_match
        hr = hit_ratio_within(found, self._truth, self._depth, no_match)
        if self._reach is None:
            return hr, hr
        return hr, estimated_hit_ratio(found, self._truth, self._reach, no_match)
