"""FFN, the baseline of Chang et al. (PVLDB 2024). Its points never interact."""

from collections.abc import Iterator

from torch import Tensor, nn

from encoders.encoder import Encoder
from encoders.features.layout import Layout
from encoders.training.labels import Lesson
from encoders.training.loop import Stage
from measures.trajectories import Trajectories


class Model(Encoder):
    activations = 2
    keeps_inputs = True

    def build(self) -> None:
        self.layers = nn.Sequential(
            nn.Linear(2, self.dim), nn.ReLU(inplace=True), nn.Linear(self.dim, self.dim)
        )

    def prepare(self, batch: Trajectories) -> tuple[Tensor, Layout]:
        points = self.tensor(self.frame.standardised(batch.points))
        return points, Layout(batch.lengths, self.device)

    def forward(self, points: Tensor, layout: Layout) -> Tensor:
        return layout.mean(self.layers(points))

    def stages(self, lesson: Lesson) -> Iterator[Stage]:
        yield self.supervised(lesson, rate=1e-2, batch_sizes=(32, 256))
