"""NEUTRAJ (Yao et al., ICDE 2019): an LSTM that reads and writes a memory for each cell."""

from collections.abc import Iterator
from functools import partial

import torch
from torch import Tensor, nn
from torch.nn import functional

from encoders.encoder import Encoder
from encoders.features.grid import Grid
from encoders.features.layout import Steps
from encoders.parts.layers import prime_gates
from encoders.training.labels import Lesson
from encoders.training.loop import Stage
from encoders.training.objectives import sampled_ranking
from measures.trajectories import Trajectories

_REACH = 2  # cells read on each side of the current one


class Model(Encoder):
    metric = "l2"
    activations = 7
    keeps_inputs = True

    def build(self) -> None:
        self.grid = Grid(self.frame, float(self.settings["cell_size"]), border=_REACH)
        steps = torch.arange(-_REACH, _REACH + 1)
        block = (steps[:, None] * self.grid.columns + steps).flatten()
        self.block = nn.Buffer(block, persistent=False)
        self.memory = nn.Buffer(torch.zeros(len(self.grid), self.dim))
        self.from_input = nn.Linear(2, 5 * self.dim)
        self.from_state = nn.Linear(self.dim, 5 * self.dim, bias=False)
        self.recall = nn.Linear(2 * self.dim, self.dim)
        self.step = _Step()
        prime_gates(self.from_input.weight, self.from_input.bias, self.dim)
        with torch.no_grad():  # recall is added at every step, so it starts faint
            self.from_input.bias[3 * self.dim : 4 * self.dim] = -4.0

    def prepare(self, batch: Trajectories) -> tuple[Tensor, Tensor, Steps]:
        batch, cells = self.grid.collapse(batch)
        points = self.tensor(self.frame.standardised(batch.points))
        return points, self.tensor(cells), Steps(batch.lengths, self.device)

    def forward(self, points: Tensor, cells: Tensor, layout: Steps) -> Tensor:
        points, cells, running = points[layout.order], cells[layout.order], layout.running
        h = c = points.new_zeros(running[0], self.dim)
        inputs, nearby = self.from_input(points), cells[:, None] + self.block
        # A GPU waits for the host at every call, so whatever can be is done before the loop.
        from_state, recall, bias = self.from_state.weight.T, self.recall.weight.T, self.recall.bias
        steps = (part.split(running) for part in (inputs, nearby, self._penalties(nearby)))
        outputs, written = [], []
        for count, x, around, penalty in zip(running, *steps, strict=True):
            self.step()
            if count < len(h):
                h, c = h[:count], c[:count]
            gates, candidate = torch.addmm(x, h, from_state).split(4 * self.dim, dim=1)
            i, f, o, s = gates.sigmoid().chunk(4, dim=1)
            c = torch.addcmul(f * c, i, candidate.tanh())
            c = torch.addcmul(
                c, s, torch.addmm(bias, self._read(around, penalty, c), recall).tanh()
            )
            h = o * c.tanh()
            outputs.append(h)
            if self.training:
                written.append((s, c))
        if self.training:
            self._write(cells, *(torch.cat(part).detach() for part in zip(*written, strict=True)))
        return torch.cat(outputs)[layout.ends]

    def stages(self, lesson: Lesson) -> Iterator[Stage]:
        objective = partial(sampled_ranking, alpha=lesson.alpha)
        yield self.supervised(lesson, rate=8e-3, batch_sizes=(64, 256), objective=objective)

    def _penalties(self, nearby: Tensor) -> Tensor:
        """What keeps attention off the rows never written. They are zeros, so all such add 0."""
        if 8 * nearby.numel() < len(self.memory):  # a small batch need not scan the whole grid
            sizes = self.memory[nearby].norm(dim=2)
        else:
            sizes = self.memory.norm(dim=1)[nearby]
        return torch.where(sizes > 0, 0.0, -1e30)[:, None]

    @torch.no_grad()
    def _read(self, around: Tensor, penalty: Tensor, state: Tensor) -> Tensor:
        rows = functional.embedding(around, self.memory)
        weights = torch.baddbmm(penalty, state.unsqueeze(1), rows.mT).softmax(dim=2)
        return torch.cat([torch.bmm(weights, rows).squeeze(1), state], dim=1)

    def _write(self, cells: Tensor, gate: Tensor, state: Tensor) -> None:
        """Move each visited cell by the mean of what its visitors would write."""
        visits = gate.new_zeros(len(self.memory)).index_add_(0, cells, gate.new_ones(len(cells)))
        change = (1 - gate) * (state - self.memory[cells]) / visits[cells, None]
        self.memory.index_add_(0, cells, change)


class _Step(nn.Module):
    """A layer that does nothing, so that a monitor is asked before each step."""

    def forward(self) -> None:
        return None
