"""A measure with its options checked and its kernels ready on a device."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from measures.catalog import get_measure
from measures.degrees import warn_of_degrees
from measures.devices import require_device, require_served, require_sound
from measures.dispatch import open_backend
from measures.errors import InputError, require_choice
from measures.globe import REMEDY, check_ground, on_globe
from measures.parameters import MOST_GPU_THREADS, PRECISIONS, positive_count
from measures.progress import Progress
from measures.trajectories import Floats, Trajectories

_MOST_STEPS = 2.0**52  # beyond this, float64 cannot tell one multiple of a step from the next
_CHECKED_AT_ONCE = 1 << 15  # points


class Loaded(NamedTuple):
    trajectories: Trajectories  # `on_device` may point into them
    on_device: Any


class Engine:
    def __init__(
        self,
        name: str,
        device: str,
        precision: str,
        threads: int | None,
        gpu_threads: int | None,
        parameters: dict[str, Any],
    ) -> None:
        self._measure = get_measure(name)
        parameters = self._measure.resolve(**parameters)
        require_choice("precision", precision, PRECISIONS)
        if threads is not None:
            positive_count("threads", threads)
        if gpu_threads is not None:
            gpu_threads = positive_count("gpu_threads", gpu_threads)
        if gpu_threads and gpu_threads > MOST_GPU_THREADS:
            raise InputError(f"gpu_threads is {gpu_threads}.", f"Give 1 to {MOST_GPU_THREADS}.")
        require_served(name, device)
        if (gpu := require_device(device)) is not None:
            threads = gpu_threads
            require_sound(name, precision, gpu, threads, parameters)
        self.backend = open_backend(name, precision, parameters, threads, gpu)
        # Only the scans move from one point to the next in time.
        self._ordered = self._measure.needs_time and self._measure.family == "scan"
        self._latest = parameters.get("step", math.inf) * _MOST_STEPS
        self._on_sphere = "ground" in parameters
        if self._on_sphere:
            _plainly_on_globe([])  # compiles now, and not inside a timed phase
        self._eps = None if self._on_sphere else parameters.get("eps")

    def load(self, trajectories: Trajectories, first: int = 0, *, once: bool = False) -> Loaded:
        """Check that the measure can take them. Errors number them from `first`."""
        self.check_maps(trajectories.projection)
        if self._on_sphere:
            _require_on_globe(trajectories, first)
        if self._measure.needs_time and len(trajectories):
            self._check_times(trajectories, first)
        if not (once or trajectories.projection):  # `once` is for a part of what was checked whole
            self.check_units(trajectories)
        return Loaded(trajectories, self.backend.load(trajectories, once=once))

    def check_maps(self, *projections: str | None) -> None:
        """Refuse metres on the sphere, and warn of degrees on the plane."""
        for projection in projections:
            check_ground(projection, self._on_sphere)

    def check_units(self, trajectories: Trajectories | Sequence[Any]) -> None:
        """Warn if well-shaped trajectories look like degrees, and the measure has a threshold."""
        if self._eps:
            warn_of_degrees(trajectories, self._eps)

    def one(self, a: Floats, b: Floats) -> float:
        """One pair of well-shaped arrays with little ado, or NaN if it needs `load` first."""
        if self._measure.needs_time and not all(map(self._has_fit_times, (a, b))):
            return math.nan
        if self._on_sphere and not _plainly_on_globe([a, b]):
            return math.nan
        return self.backend.one(a, b, self._ordered)

    def lists(self, xs: list[Any], ys: list[Any], progress: Progress) -> Floats | None:
        """Pairs from two unchecked lists with little ado, or None if they need `load` first."""
        if self._ordered or (self._on_sphere and not _plainly_on_globe(xs + ys)):
            return None
        return self.backend.lists(xs, ys, self._measure.needs_time, progress)

    def _has_fit_times(self, points: Floats) -> bool:
        return points.shape[1] == 3 and max(-points[0, 2], points[-1, 2]) <= self._latest

    def _check_times(self, trajectories: Trajectories, first: int) -> None:
        name = self._measure.name
        if not trajectories.has_time:
            raise InputError(
                f"{name} needs timestamps, and not every trajectory has them.",
                "Give arrays of shape (n, 3) with time in seconds last, or pick a spatial measure.",
            )
        if not self._ordered:
            return
        times, offsets = trajectories.points[:, 2], trajectories.offsets
        falls = times[1:] < times[:-1]
        falls[offsets[1:-1] - 1] = False
        if falls.any():
            row = int(np.argmax(falls)) + 1
            i = np.searchsorted(offsets, row, side="right") - 1
            raise InputError(
                f"Trajectory {first + i} goes back in time at point {row - offsets[i]}.",
                f"Sort its points by time: {name} follows them from one to the next.",
            )
        if max(-times[offsets[:-1]].min(), times[offsets[1:] - 1].max()) > self._latest:
            raise InputError(
                "step is too small for times as large as these.",
                "Give times in seconds, or a larger step.",
            )


def _plainly_on_globe(arrays: list[Any]) -> bool:
    from measures.cpu.coordinates import plainly_on_globe  # it loads numba

    return plainly_on_globe(arrays)


def _require_on_globe(trajectories: Trajectories, first: int) -> None:
    points, offsets = trajectories.points, trajectories.offsets
    for start in range(0, len(points), _CHECKED_AT_ONCE):
        fit = on_globe(*points[start : start + _CHECKED_AT_ONCE].T[:2])
        if not fit.all():
            row = start + int(np.argmin(fit))
            i = np.searchsorted(offsets, row, side="right") - 1
            raise InputError(
                f"Trajectory {first + i} is not on the globe at point {row - offsets[i]}: "
                f"longitude {points[row, 0]:.12g}, latitude {points[row, 1]:.12g}.",
                REMEDY,
            )
