"""Landmark, trajtui's own encoder. It sees a trajectory by its distances from fixed places.

For the Hausdorff and Fréchet distances the embedding is `dim` probe readings, in the data's units
and under the Chebyshev distance; it needs no training, and uses any it gets to choose its probes.
For every other target, a small network learns to rank from an outline of the trajectory.
"""

from collections.abc import Iterator
from typing import Any

import numpy as np
import torch
from torch import Tensor, nn
from torch.nn import functional

from encoders.encoder import Encoder
from encoders.landmarks import device_probes, probes, selection
from encoders.landmarks.outline import outline, timing, whitening
from encoders.landmarks.ranking import Ranking
from encoders.storage import Arrays
from encoders.training.labels import Lesson
from encoders.training.loop import Stage
from measures.catalog import get_measure
from measures.errors import InputError
from measures.index.geometric.landmarks import choose_landmarks
from measures.placement import ran_on, worth_a_gpu
from measures.trajectories import Floats, Ints, Trajectories

_LANDMARKS, _WIDTH, _BLOCKS = 96, 256, 2
_SURVEYED_POINTS = 200_000


class Model(Encoder):
    target: str

    def __init__(self, *arguments: Any) -> None:
        super().__init__(*arguments)
        selection.compile_kernels()  # so that neither the budget nor a timed phase pays for it

    def survey(self, train: Trajectories) -> Arrays:
        train = train[:: len(train.points) // _SURVEYED_POINTS + 1]
        points = probes.placed(train, self.frame)
        if self.target in probes.TARGETS:
            return {"probes": probes.usual_probes(points, self.target, self.dim)}
        tables = {
            "landmarks": choose_landmarks(points, _LANDMARKS),
            "length": train.lengths.mean(keepdims=True),
        }
        if get_measure(self.target).needs_time:
            starts, ends = self._times(train)
            tables["duration"] = np.array([np.median(np.abs(ends - starts)) or 1.0])
        inputs = self._inputs_of(train, tables)
        return tables | {"mean": inputs.mean(axis=0), "whitening": whitening(inputs)}

    def build(self) -> None:
        probing = self.target in probes.TARGETS
        name, shape = ("probes", (self.dim, 3)) if probing else ("landmarks", (2, _LANDMARKS))
        if self.tables[name].shape != shape:  # the kernels would not notice
            raise ValueError(f"the {name} do not fit the model")
        self.metric = "linf" if probing else "l2"
        self.layers = nn.Identity() if probing else _Network(self.tables, self.dim)

    def prepare(self, batch: Trajectories) -> tuple[Tensor]:
        if self.target not in probes.TARGETS:
            return (self.tensor(self._inputs_of(batch, self.tables)),)
        asked = self.tables["probes"], probes.placed(batch, self.frame), batch.offsets, self.target
        work = len(batch.points) * self.dim
        if self.device.type != "cpu" and worth_a_gpu(work, 1):  # the CPU reads on one thread
            ran_on("pre", self.device)
            return (device_probes.read(*asked, self.device) * self.frame.spread,)
        return (self.tensor(probes.read(*asked) * self.frame.spread),)

    def forward(self, inputs: Tensor) -> Tensor:
        return self.layers(inputs)

    def stages(self, lesson: Lesson) -> Iterator[Stage]:
        if self.target in probes.TARGETS:
            self.tables = {"probes": selection.improved(self.tables["probes"], lesson, self.frame)}
            return
        ranking = Ranking(lesson, lambda xs: self._inputs_of(xs, self.tables), self.layers)
        yield Stage(
            "supervised", ranking.loss, [*self.parameters(), ranking.log_shape], 3e-3, (128, 256)
        )

    def footprint(self, lengths: Ints) -> int:
        return int(lengths.sum()) * 96 + len(lengths) * (self.dim + _WIDTH) * 24

    def _inputs_of(self, xs: Trajectories, tables: Arrays) -> Floats:
        inputs = outline(
            probes.placed(xs, self.frame), xs.offsets, tables["landmarks"], tables["length"][0]
        )
        if "duration" not in tables:
            return inputs
        return np.hstack([inputs, timing(*self._times(xs), tables["duration"][0])])

    def _times(self, xs: Trajectories) -> tuple[Floats, Floats]:
        if not xs.has_time:
            raise InputError(
                f"landmark needs timestamps to stand in for {self.target}, and these have none.",
                "Give arrays of shape (n, 3), or train it towards a spatial measure.",
            )
        return xs.points[xs.offsets[:-1], 2], xs.points[xs.offsets[1:] - 1, 2]


class _Network(nn.Module):
    """A residual perceptron beside a linear shortcut, on whitened inputs."""

    mean: Tensor
    whitening: Tensor

    def __init__(self, tables: Arrays, dim: int) -> None:
        super().__init__()
        for name in ("mean", "whitening"):
            self.register_buffer(name, torch.tensor(tables[name]), persistent=False)
        inputs = len(self.mean)
        self.first, self.last = nn.Linear(inputs, _WIDTH), nn.Linear(_WIDTH, dim)
        self.blocks = nn.ModuleList(nn.Linear(_WIDTH, _WIDTH) for _ in range(_BLOCKS))
        self.shortcut = nn.Linear(inputs, dim, bias=False)

    def forward(self, inputs: Tensor) -> Tensor:
        inputs = (inputs - self.mean) @ self.whitening
        hidden = functional.silu(self.first(inputs))
        for block in self.blocks:
            hidden = hidden + functional.silu(block(hidden))
        return self.last(hidden) + self.shortcut(inputs)
