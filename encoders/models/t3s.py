"""T3S (Yang et al., ICDE 2021): a learned blend of what the points and the cells say."""

from collections.abc import Iterator

import torch
from torch import Tensor, nn

from encoders.encoder import Encoder
from encoders.features.grid import Grid
from encoders.features.layout import Blocks
from encoders.parts.layers import SelfAttention, lstm, positions
from encoders.storage import SINUSOIDS
from encoders.training.labels import Lesson
from encoders.training.loop import Stage
from measures.trajectories import Trajectories


class Model(Encoder):
    keeps_inputs = True

    def build(self) -> None:
        self.grid = Grid(self.frame, float(self.settings["cell_size"]))
        self.cell_vectors = nn.Buffer(torch.randn(len(self.grid), self.dim))
        self.dropout = nn.Dropout(0.1)
        self.attention = nn.ModuleList(SelfAttention(self.dim, heads=16) for _ in range(2))
        with torch.no_grad():  # random cell vectors are noise until attention learns to read them
            self.attention.get_parameter("1.merge.weight").mul_(0.05)
        self.lstm = lstm(2, self.dim)
        self.blend = nn.Parameter(torch.zeros(()))

    def prepare(self, batch: Trajectories) -> tuple[Tensor, Tensor, Blocks]:
        points = self.tensor(self.frame.standardised(batch.points))
        cells = self.tensor(self.grid.cells(batch.points))
        return points, cells, Blocks(batch.lengths, self.device)

    def forward(self, points: Tensor, cells: Tensor, blocks: Blocks) -> Tensor:
        coordinates = blocks.recur(self.lstm, points)[blocks.last]
        ranks = positions(blocks.rank, self.dim, blocks.longest, bare=self.version < SINUSOIDS)
        structure = self.dropout(self.cell_vectors[cells] + ranks)
        for layer in self.attention:
            structure = layer(structure, blocks)
        return torch.lerp(blocks.mean(structure), coordinates, self.blend.sigmoid())

    def stages(self, lesson: Lesson) -> Iterator[Stage]:
        yield self.supervised(lesson, rate=3e-3, batch_sizes=(32, 256))
