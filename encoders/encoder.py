"""Models that give each trajectory an embedding of its own."""

from collections.abc import Callable, Iterator

import numpy as np
import torch
from torch import Tensor

from encoders.base import LearnedMeasure
from encoders.devices import interruptible
from encoders.metrics import crosswise
from encoders.training.kept import KeptInputs
from encoders.training.labels import Lesson
from encoders.training.loop import Stage
from encoders.training.objectives import Objective, listwise, pair_regression
from measures.monitor import UNWATCHED, Monitor
from measures.placement import ran_on
from measures.system.memory import require_memory
from measures.trajectories import Floats, Trajectories, TrajectoriesLike

_COMPARED_AT_ONCE = 1 << 19


class Encoder(LearnedMeasure):
    """`prepare(batch)` makes the arguments of `forward`, which returns (len(batch), dim)."""

    keeps_inputs = False  # on the device, in training; `KeptInputs` says which models may

    def embed(self, batch: Trajectories) -> Tensor:
        """One batch's embeddings, with gradients."""
        return self._run(UNWATCHED, batch)

    def supervised(
        self,
        lesson: Lesson,
        rate: float,
        batch_sizes: tuple[int, int],
        objective: Objective = pair_regression,
        own: Callable[[int], Tensor] | None = None,
    ) -> Stage:
        """The last stage: fit the embedding distances within each batch to the target's.

        The model's own loss is `objective`, or `own` if it must draw its batches itself.
        """
        kept = KeptInputs(self.prepare, lesson.train)

        def loss(size: int) -> Tensor:
            rows = lesson.neighbourhoods(size)
            batch = lesson.train[rows]
            self._require_room_for(batch)
            truth = lesson.matrix(batch)
            vectors = self(*kept[rows]) if self.keeps_inputs else self.embed(batch)
            return self.chosen(objective)(crosswise(vectors, vectors, self.metric), truth)

        used = own if own and self.loss == "own" else loss
        return Stage("supervised", used, list(self.parameters()), rate, batch_sizes)

    def chosen(self, own: Objective) -> Objective:
        """The objective that `fit` was asked for."""
        return own if self.loss == "own" else listwise

    def encode(
        self, xs: TrajectoriesLike, *, batch_size: int = 512, monitor: Monitor = UNWATCHED
    ) -> Floats:
        (xs,) = self._inputs(batch_size, monitor, xs)
        with torch.no_grad(), interruptible(self, monitor):
            return self._embed_all(xs, batch_size, monitor, torch.device("cpu")).numpy()

    def _embed_all(
        self, xs: Trajectories, batch_size: int, monitor: Monitor, device: torch.device
    ) -> Tensor:
        what = f"{len(xs):,} embeddings"
        require_memory(4 * len(xs) * self.dim, what, "Use fewer trajectories or a smaller dim.")
        vectors = torch.empty(len(xs), self.dim, device=device)
        for rows in self._batches(xs.lengths, batch_size, monitor, "embedding"):
            with monitor.phase("pre"):
                batch = xs[rows]
            embedded = self._run(monitor, batch)
            with monitor.phase("emb"):
                vectors[torch.as_tensor(rows, device=device)] = embedded.to(device)
        return vectors

    def _vectors(self, xs: Trajectories, ys: Trajectories, monitor: Monitor) -> list[Tensor]:
        return [self._run(monitor, xs), self._run(monitor, ys)]

    def _cdist(
        self, xs: Trajectories, ys: Trajectories, batch_size: int, monitor: Monitor
    ) -> Floats:
        left, right = (self._embed_all(side, batch_size, monitor, self.device) for side in (xs, ys))
        ran_on("distances", self.device)
        with monitor.phase("cmp"):
            distances = np.empty((len(xs), len(ys)), np.float32)
            for rows in _row_blocks(len(xs), len(ys), monitor):
                distances[rows] = crosswise(left[rows], right, self.metric).cpu().numpy()
            return distances

    def _pdist(self, xs: Trajectories, batch_size: int, monitor: Monitor) -> Floats:
        vectors = self._embed_all(xs, batch_size, monitor, self.device)
        ran_on("distances", self.device)
        with monitor.phase("cmp"):
            distances, filled = np.empty(len(xs) * (len(xs) - 1) // 2, np.float32), 0
            for rows in _row_blocks(len(xs), len(xs), monitor):
                block = crosswise(vectors[rows], vectors[rows.start :], self.metric).cpu().numpy()
                upper = block[~np.tri(*block.shape, dtype=np.bool_)]
                distances[filled : filled + len(upper)] = upper
                filled += len(upper)
            return distances


def _row_blocks(rows: int, columns: int, monitor: Monitor) -> Iterator[slice]:
    step = min(max(1, _COMPARED_AT_ONCE // max(1, columns)), 128)
    for start in range(0, rows, step):
        yield slice(start, start + step)
        monitor.advance(min(start + step, rows), rows, "comparing")
