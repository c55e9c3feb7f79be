"""A model's state: its settings, its region, its tables and its layers."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import asdict
from os import PathLike
from typing import Any

import numpy as np
import torch
from numpy.typing import NDArray
from torch import Tensor, nn

from encoders.catalog import ModelInfo, Setting
from encoders.checks import non_negative
from encoders.devices import find_device, tf32_in
from encoders.features.frame import Frame
from encoders.region import are_degrees, converted, count_outside
from encoders.storage import FORMAT_VERSION, Arrays, SavedModel, write_model
from encoders.training.labels import checked
from measures.errors import InputError
from measures.maps import differ, warn
from measures.projections import on_map
from measures.trajectories import Trajectories, TrajectoriesLike

_SURVEYED = 20_000  # trajectories; more would slow the set-up without changing the tables much


class Network(nn.Module):
    """Subclasses make their layers in `build`, once the training data has been surveyed."""

    frame: Frame
    tables: Arrays
    target: str | None  # None if it learns from its own objective alone

    def __init__(
        self, info: ModelInfo, settings: dict[str, Setting], device: str, seed: int
    ) -> None:
        super().__init__()
        self.info, self.name, self.settings = info, info.name, settings
        self.dim = int(settings["dim"])
        self.device = find_device(device)
        self.seed = non_negative("The seed", seed)
        self.target_params: dict[str, Any] = {}
        self.projection: str | None = None
        self.warns = True  # of data that it is not made for
        self.trained = False
        self.train_seconds = 0.0
        self.loss = "own"
        self.skipped: list[str] = []  # stages for which the training time was too short
        self.version = FORMAT_VERSION  # of the file that it came from

    @property
    def tf32(self) -> str | None:
        return tf32_in(self.device)

    def survey(self, train: Trajectories) -> Arrays:
        """Tables drawn from the training data. They are saved; `build` reads `tables`."""
        return {}

    def build(self) -> None:
        """Make the layers, on the CPU, from `settings`, `target`, `frame` and `tables`."""
        raise NotImplementedError

    def tensor(self, array: NDArray[Any]) -> Tensor:
        """The array on the model's device, with floats as float32."""
        if array.dtype.kind == "f":
            array = array.astype(np.float32, copy=False)
        return torch.as_tensor(array, device=self.device)

    def on_own_map(self, trajectories: TrajectoriesLike) -> Trajectories:
        """Converted, if they are known to lie on another map than the model's, or are degrees."""
        packed = Trajectories.of(trajectories)
        if self.projection and are_degrees(packed, self.target_params):
            return on_map(packed, self.projection)
        if self.projection and differ(packed.projection, self.projection):
            return converted(packed, self.projection)
        return packed

    def doubts(self, trajectories: Trajectories) -> list[str]:
        """Why its answers for these may be wrong, each with its remedy."""
        doubts = []
        if trajectories.projection and not self.projection:
            doubts.append(
                "The model does not record its map, so its answers hold only for the data that it "
                "was trained on. Train it again, or set model.projection to that data's projection."
            )
        if outside := count_outside(self.on_own_map(trajectories), self.frame):
            doubts.append(
                f"{outside:,} of {len(trajectories):,} trajectories lie outside the region that "
                "the model was trained on, where its answers mean little. Train it on data from "
                "there, or use an exact measure."
            )
        return doubts

    def save(self, path: str | PathLike[str]) -> None:
        """Write one file that `encoders.load` reads on any device."""
        self._require_layers()
        saved = SavedModel(
            name=self.name,
            settings=self.settings,
            seed=self.seed,
            normalisation=asdict(self.frame),
            projection=self.projection,
            target=self.target,
            target_params=self.target_params,
            trained=self.trained,
            train_seconds=self.train_seconds,
            version=self.version,
            loss=self.loss,
            skipped=self.skipped,
            tables=self.tables,
            weights={name: value.cpu().numpy() for name, value in self.state_dict().items()},
        )
        write_model(saved, path)

    def restore(self, saved: SavedModel) -> None:
        self.frame, self.tables = Frame(**saved.normalisation), saved.tables
        if saved.target is None and not self.info.self_supervised:
            raise ValueError("the target is missing")
        self.target = saved.target
        self.target_params = (
            {} if saved.target is None else checked(saved.target, saved.target_params)
        )
        self.trained, self.train_seconds = saved.trained, saved.train_seconds
        self.projection = saved.projection
        self.version, self.loss, self.skipped = saved.version, saved.loss, list(saved.skipped)
        with self._seeded():
            self.build()
        shapes = {name: tuple(value.shape) for name, value in self.state_dict().items()}
        if shapes != {name: array.shape for name, array in saved.weights.items()}:
            raise ValueError("the weights do not fit the layers")
        self.load_state_dict({name: torch.from_numpy(a) for name, a in saved.weights.items()})
        self.to(self.device).eval()

    def _set_up(self, train: Trajectories) -> None:
        sample = train[:: len(train) // _SURVEYED + 1]
        self.version, self.skipped = FORMAT_VERSION, []
        self.frame = Frame.around(sample.points)
        self.tables = self.survey(sample)
        self._modules.clear()  # an earlier fit may have made other layers
        self.build()
        self.to(self.device).eval()

    @contextmanager
    def _seeded(self) -> Iterator[None]:
        """Draw from the model's seed, leaving the caller's random state as it was."""
        with torch.random.fork_rng([self.device] if self.device.type == "cuda" else []):
            torch.manual_seed(self.seed % 2**64)
            yield

    @contextmanager
    def _quiet(self) -> Iterator[None]:
        warns, self.warns = self.warns, False
        try:
            yield
        finally:
            self.warns = warns

    def _warn_of_doubts(self, trajectories: Trajectories) -> None:
        for doubt in self.doubts(trajectories) if self.warns else ():
            warn(doubt)

    def _require_layers(self) -> None:
        if not hasattr(self, "tables"):
            raise InputError(
                f"This {self.name} model has seen no data yet.",
                "Call fit first; seconds=0 sets it up without training it.",
            )

    def _readable(self, trajectories: TrajectoriesLike) -> Trajectories:
        packed = Trajectories.of(trajectories)
        if self.info.needs_time and len(packed) and not packed.has_time:
            raise InputError(
                f"{self.name} needs timestamps, and these trajectories have none.",
                "Give arrays of shape (n, 3), or choose a spatial model.",
            )
        return packed
