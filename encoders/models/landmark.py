"""Landmark, trajtui's own encoder. It sees a trajectory by its distances from fixed places.

For the Hausdorff and Fréchet distances the embedding is `dim` probe readings, in the data's units
and under the Chebyshev distance; it needs no training, and uses any it gets to choose its probes.
For every other target, a small network learns to rank from an outline of the trajectory.
"""

from collections.abc import Iterator
from typing import Any

import numpy as np
from torch import Tensor, nn

from encoders.encoder import Encoder
from encoders.landmarks import device_probes, flows, manhattan, probes, selection
from encoders.landmarks.networks import Perceptron, Raised, tickets_of
from encoders.landmarks.outline import outline, paced_outline, timing, whitening
from encoders.landmarks.ranking import Ranking
from encoders.landmarks.soap import Soap
from encoders.storage import WIDE_LANDMARK, Arrays
from encoders.training.labels import Lesson
from encoders.training.loop import Stage
from measures.catalog import get_measure
from measures.errors import InputError
from measures.index.geometric.landmarks import choose_landmarks
from measures.placement import ran_on, worth_a_gpu
from measures.trajectories import Floats, Ints, Trajectories

_LANDMARKS, _AXES, _WIDTH = 96, 128, 160
_NARROW_WIDTH = 128
_PLAIN_WIDTH = 256  # of the network in files that have no table "paced"
_UNEVEN = 0.75  # the deviation of the lengths' logarithms from which heights repay their slots
_LEAST_RAISED_DIM = 32  # with fewer slots, too many trips would share one
_SURVEYED_POINTS = 200_000


class Model(Encoder):
    target: str

    def __init__(self, *arguments: Any) -> None:
        super().__init__(*arguments)
        selection.compile_kernels()  # so that neither the budget nor a timed phase pays for it
        manhattan.compile_kernel()
        flows.compile_kernel()

    def survey(self, train: Trajectories) -> Arrays:
        train = train[:: len(train.points) // _SURVEYED_POINTS + 1]
        points = probes.placed(train, self.frame)
        if self.target in probes.TARGETS:
            return {"probes": probes.usual_probes(points, self.target, self.dim)}
        tables = {
            "landmarks": choose_landmarks(points, _LANDMARKS),
            "length": train.lengths.mean(keepdims=True),
            "paced": np.array([self.target != "erp"], np.int64),  # ERP is close to the plain sums
            "heights": np.array([np.log(train.lengths).std() > _UNEVEN], np.int64),
        }
        if get_measure(self.target).needs_time:
            starts, ends = self._times(train)
            tables["duration"] = np.array([np.median(np.abs(ends - starts)) or 1.0])
        inputs = self._inputs_of(train, tables)
        return tables | {"mean": inputs.mean(axis=0), "whitening": whitening(inputs)[:, -_AXES:]}

    def build(self) -> None:
        probing = "probes" in self.tables
        if probing and self.target not in probes.TARGETS:
            raise ValueError("probes do not suit the target")
        name, shape = ("probes", (self.dim, 3)) if probing else ("landmarks", (2, _LANDMARKS))
        if self.tables[name].shape != shape:  # the kernels would not notice
            raise ValueError(f"the {name} do not fit the model")
        self.layers: nn.Module
        if probing:
            self.metric, self.layers = "linf", nn.Identity()
        elif "paced" in self.tables:
            self.metric = "l1" if self.target == "erp" else "l2"
            self.layers = self._network()
        else:
            self.metric, self.layers = "l2", Perceptron(self.tables, _PLAIN_WIDTH, self.dim)

    def prepare(self, batch: Trajectories) -> tuple[Tensor, ...]:
        if "probes" not in self.tables:
            inputs = self.tensor(self._inputs_of(batch, self.tables))
            if "paced" not in self.tables:
                return (inputs,)
            return inputs, self.tensor(tickets_of(batch, self.frame))
        asked = self.tables["probes"], probes.placed(batch, self.frame), batch.offsets, self.target
        work = len(batch.points) * self.dim
        if self.device.type != "cpu" and worth_a_gpu(work, 1):  # the CPU reads on one thread
            ran_on("pre", self.device)
            return (device_probes.read(*asked, self.device) * self.frame.spread,)
        return (self.tensor(probes.read(*asked) * self.frame.spread),)

    def forward(self, *inputs: Tensor) -> Tensor:
        return self.layers(*inputs)

    def stages(self, lesson: Lesson) -> Iterator[Stage]:
        if not isinstance(self.layers, Raised):
            self.tables = {"probes": selection.improved(self.tables["probes"], lesson, self.frame)}
            return
        ranking = Ranking(lesson, lambda xs: self._inputs_of(xs, self.tables), self.layers)
        parameters = [*self.parameters(), ranking.log_floor]
        yield Stage("supervised", ranking.loss, parameters, 6e-3, (128, 192), optimiser=Soap)

    def footprint(self, lengths: Ints) -> int:
        return int(lengths.sum()) * 96 + len(lengths) * (self.dim + _PLAIN_WIDTH) * 24

    def _network(self) -> Raised:
        raised = self.tables["heights"][0] and self.dim >= _LEAST_RAISED_DIM
        if self.version < WIDE_LANDMARK:
            width, slots, field = _NARROW_WIDTH, self.dim // 4, True
        else:
            width, slots, field = _WIDTH, self.dim // 2, self.target != "erp"
        return Raised(self.tables, width, self.dim, self.metric, slots if raised else 0, field)

    def _inputs_of(self, xs: Trajectories, tables: Arrays) -> Floats:
        read = paced_outline if np.any(tables.get("paced", 0)) else outline
        inputs = read(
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
