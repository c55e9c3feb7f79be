"""SIMformer (Yang et al., PVLDB 2024): one transformer layer, and a distance to suit the target."""

from collections.abc import Iterator

import torch
from torch import Tensor, nn
from torch.nn import functional

from encoders.encoder import Encoder
from encoders.features.layout import Blocks
from encoders.parts.layers import TransformerLayer
from encoders.training.labels import Lesson
from encoders.training.loop import Stage
from encoders.training.uniform import UniformLesson
from measures.trajectories import Trajectories

_POSITIONS = 200
_ALPHAS = {"linf": 8.0, "l2": 2.0}  # the authors' 16 for DTW is for labels far smaller than ours
_BOTTLENECKS = ("hausdorff", "frechet")  # how the names start of targets that are a largest gap


class Model(Encoder):
    keeps_inputs = True

    def build(self) -> None:
        self.metric = "linf" if str(self.target).startswith(_BOTTLENECKS) else "l2"
        self.lift = nn.Linear(2, self.dim)
        if self.metric == "l2":  # the cosine learns sooner from a louder input
            with torch.no_grad():
                self.lift.weight.mul_(2)
                self.lift.bias.mul_(3)
        self.positions = nn.Parameter(torch.empty(_POSITIONS, self.dim).uniform_(-0.02, 0.02))
        self.dropout = nn.Dropout(0.1)
        self.layer = TransformerLayer(self.dim, heads=16, hidden=2 * self.dim)

    def prepare(self, batch: Trajectories) -> tuple[Tensor, Blocks]:
        points = self.tensor(self.frame.standardised(batch.points))
        return points, Blocks(batch.lengths, self.device)

    def forward(self, points: Tensor, blocks: Blocks) -> Tensor:
        x = self.dropout(self.lift(points) + self.placed(blocks))
        vectors = blocks.mean(self.layer(x, blocks)).relu()
        if self.metric == "linf":
            return vectors
        return functional.normalize(vectors + 1e-6)  # L2 then ranks as the cosine does

    def placed(self, blocks: Blocks) -> Tensor:
        """Each point's row of the table, which is stretched over a trajectory that outruns it."""
        if blocks.longest <= _POSITIONS:
            return self.positions.index_select(0, blocks.rank)
        pace = (_POSITIONS - 1) / (blocks.lengths.clamp(min=_POSITIONS) - 1)
        place = blocks.rank * pace[blocks.owner]
        before = place.long().clamp(max=_POSITIONS - 2)
        low, high = (self.positions.index_select(0, before + step) for step in (0, 1))
        return torch.lerp(low, high, (place - before)[:, None])

    def stages(self, lesson: Lesson) -> Iterator[Stage]:
        lesson = UniformLesson(lesson) if self.loss == "own" else lesson
        rate = 1e-2 if self.metric == "linf" else 3e-3
        yield self.supervised(lesson, rate, batch_sizes=(32, 256), objective=self.similarity_error)

    def similarity_error(self, predicted: Tensor, truth: Tensor) -> Tensor:
        """Between unit vectors, the cosine is 1 less half the squared distance."""
        similarity = torch.exp(-predicted) if self.metric == "linf" else 1 - predicted.square() / 2
        return functional.mse_loss(similarity, torch.exp(-_ALPHAS[self.metric] * truth))
