"""TMN (Yang et al., ICDE 2022): each trajectory is read beside its matches in the other."""

from collections.abc import Iterator
from functools import partial

import numpy as np
import torch
from torch import Tensor, nn
from torch.nn import functional

from encoders.features.augment import prefixes
from encoders.features.layout import Blocks, Layout
from encoders.metrics import rowwise
from encoders.pairwise import PairwiseMeasure
from encoders.parts.layers import lstm
from encoders.training.kept import KeptInputs
from encoders.training.labels import Lesson
from encoders.training.loop import Stage
from encoders.training.objectives import near_and_far, ranking_loss, rescaled, rows_ranking
from measures.trajectories import Trajectories

_SLOPE = 0.1
_PREFIX_STEP = 10


class Match(nn.Module):
    """Each point less its soft match among the other side's points."""

    def forward(self, own: Tensor, other: Tensor, real: Tensor) -> Tensor:
        own, other, real = own[:, None], other[:, None], real[:, None, None]
        matched = functional.scaled_dot_product_attention(own, other, other, real, scale=1.0)
        return (own - matched)[:, 0]


class Model(PairwiseMeasure):
    metric = "l2"
    activations = 7

    def build(self) -> None:
        half = (self.dim + 1) // 2
        self.lift = nn.Sequential(nn.Linear(2, half), nn.LeakyReLU(_SLOPE))
        self.match = Match()
        self.lstm = lstm(2 * half, self.dim)
        self.gates = nn.Linear(self.dim, 3 * self.dim)

    def prepare(
        self, xs: Trajectories, ys: Trajectories
    ) -> tuple[Tensor, Tensor, Blocks, Blocks, Blocks]:
        return self._points(xs), self._points(ys), *self._blocks(xs, ys)

    def forward(
        self,
        xs: Tensor,
        ys: Tensor,
        left: Blocks,
        right: Blocks,
        both: Blocks,
        rows: Tensor | None = None,
    ) -> Tensor:
        """The outputs at the given points: by default the last of each of xs, then of ys."""
        xs, ys = self.lift(xs), self.lift(ys)
        x_blocks, y_blocks = left.pad(xs), right.pad(ys)
        x_gaps = left.unpad(map(self.match, x_blocks, y_blocks, right.masks))
        y_gaps = right.unpad(map(self.match, y_blocks, x_blocks, left.masks))
        inputs = torch.cat([torch.cat([xs, x_gaps], dim=1), torch.cat([ys, y_gaps], dim=1)])
        z = both.recur(self.lstm, inputs)[both.last if rows is None else rows]
        first, second, third = self.gates(z).chunk(3, dim=1)
        u = first.sigmoid() * functional.leaky_relu(second, _SLOPE)
        return z + third.sigmoid() * functional.leaky_relu(u, _SLOPE)

    def stages(self, lesson: Lesson) -> Iterator[Stage]:
        kept = KeptInputs(
            lambda xs: (self._points(xs), Layout(xs.lengths, self.device)), lesson.train
        )
        loss = partial(self._loss, lesson, kept)
        yield Stage("supervised", loss, list(self.parameters()), 3e-3, (32, 400))

    def _points(self, xs: Trajectories) -> Tensor:
        return self.tensor(self.frame.standardised(xs.points))

    def _blocks(self, xs: Trajectories, ys: Trajectories) -> tuple[Blocks, Blocks, Blocks]:
        longer = np.maximum(xs.lengths, ys.lengths)
        return (
            Blocks(xs.lengths, self.device, longer),
            Blocks(ys.lengths, self.device, longer),
            Blocks(np.concatenate([xs.lengths, ys.lengths]), self.device),
        )

    def _loss(self, lesson: Lesson, kept: KeptInputs, pairs: int) -> Tensor:
        """The ranking loss on whole trajectories, and on one random prefix of each pair."""
        rows = lesson.neighbourhoods(max(pairs, 48))
        truth = torch.from_numpy(lesson.host_matrix(lesson.train[rows]))
        count = min(max(2, pairs // 16), 10)
        items = near_and_far(truth, lesson.alpha, count)[: pairs // (2 * count)]
        anchors, others = rows[: len(items)].repeat(items.shape[1]), rows[items.flatten().numpy()]
        xs, ys = lesson.train[anchors], lesson.train[others]
        steps = np.maximum(np.minimum(xs.lengths, ys.lengths) // _PREFIX_STEP, 1)
        cut = _PREFIX_STEP * lesson.rng.integers(1, steps + 1)
        x_part, y_part = prefixes(xs, cut), prefixes(ys, cut)
        starts = np.concatenate([xs.offsets[:-1], len(xs.points) + ys.offsets[:-1]])
        lengths = np.concatenate([xs.lengths, ys.lengths, x_part.lengths, y_part.lengths])
        ends = self.tensor(np.tile(starts, 2) + lengths - 1)
        vectors = self(kept[anchors][0], kept[others][0], *self._blocks(xs, ys), ends)
        left, right = vectors.view(2, 2, len(xs), -1).unbind(1)
        predicted = rowwise(left, right, self.metric)
        of_parts = self.tensor(lesson.labels(lesson.target.paired(x_part, y_part)))
        wanted = torch.cat([truth.gather(1, items).to(self.device), of_parts.view_as(items)])
        if self.loss == "ranking":
            return rows_ranking(predicted.view_as(wanted), wanted)
        return ranking_loss(rescaled(predicted.view_as(wanted), wanted), wanted, lesson.alpha)
