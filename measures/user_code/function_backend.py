"""A plain Python function as a measure: one pair at a time, in the order given."""

import math
import time
from collections.abc import Iterator, Mapping
from numbers import Real
from typing import Any

import numpy as np

from measures.backend import Backend
from measures.progress import Progress
from measures.trajectories import Floats, Ints, Trajectories
from measures.user_code.faults import PluginError, failure
from measures.user_code.registry import PLUGINS

_REPORT_EVERY = 0.05  # seconds


class FunctionBackend(Backend):
    def __init__(self, name: str, parameters: Mapping[str, Any], timed: bool) -> None:
        self._name, self._parameters, self._width = name, parameters, 2 + timed
        self._function = PLUGINS[name].code

    def load(self, trajectories: Trajectories, *, once: bool = False) -> tuple[Floats, Ints]:
        """A copy that cannot be made writable. It has times only if the measure needs them."""
        points = np.frombuffer(trajectories.points[:, : self._width].tobytes())
        return points.reshape(-1, self._width), trajectories.offsets

    def pairs(self, xs: Any, ys: Any, i: Ints, j: Ints, progress: Progress) -> Floats:
        out, reported = np.empty(len(i)), time.monotonic()
        with progress.monitor.phase("cmp"):
            for k, (a, b) in enumerate(zip(_each(xs, i), _each(ys, j), strict=True)):
                out[k] = self._value(a, b)
                if (now := time.monotonic()) > reported + _REPORT_EVERY:
                    progress.report((k + 1) / len(out))
                    reported = now
        return out

    def _value(self, a: Floats, b: Floats) -> float:
        try:
            value = self._function(a, b, **self._parameters)
        except MemoryError:
            raise
        except (Exception, SystemExit) as error:
            raise failure(self._name, error) from error
        if isinstance(value, np.ndarray) and not value.ndim:
            value = value.item()
        if not (isinstance(value, Real) and math.isfinite(value)):
            raise not_a_number(self._name, value, f" for {len(a)} and {len(b)} points")
        return float(value)


def not_a_number(name: str, value: object, when: str = "") -> PluginError:
    shown = str(value) if isinstance(value, float | None) else f"a {type(value).__name__}"
    return PluginError(
        f"The plug-in {name} gave {shown}{when}.",
        "Have it return one finite number for every pair, also of one-point or equal trajectories.",
    )


def _each(loaded: tuple[Floats, Ints], positions: Ints) -> Iterator[Floats]:
    points, offsets = loaded
    starts, stops = offsets[:-1][positions].tolist(), offsets[1:][positions].tolist()
    return (points[start:stop] for start, stop in zip(starts, stops, strict=True))
