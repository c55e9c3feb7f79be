"""The user's rule on our kernels, held to what those take for granted."""

import ctypes
import math
from collections.abc import Callable, Mapping
from functools import cache
from itertools import product
from typing import Any

import numpy as np

from measures.backend import Backend
from measures.catalog import MEASURES
from measures.cpu.kernels import kernels_for
from measures.errors import UserError
from measures.progress import Progress
from measures.rules import kernel_name, measure_of, rule_of
from measures.rules.base import Scan
from measures.rules.settings import settings_of
from measures.trajectories import Floats, Ints, Trajectories
from measures.user_code.faults import PluginError, failure
from measures.user_code.function_backend import not_a_number
from measures.user_code.registry import PLUGINS

_TRIED_LENGTHS = (1, 2, 7, 12)
_TRIED_SPREADS = (3.0, 150.0, 5000.0)  # metres, so that any threshold is met and missed
_SCRATCH_WORDS = 1 << 16


class RuleBackend(Backend):
    """Puts a rule's failure to compile, and any value that is no number, into words."""

    def __init__(self, name: str, open_kernels: Callable[[], Backend]) -> None:
        self._name = name
        try:
            _require_sound(kernel_name(name, {}))
            self._kernels = open_kernels()
        except (UserError, MemoryError):
            raise
        except (Exception, SystemExit) as error:
            raise failure(name, error) from error

    def load(self, trajectories: Trajectories, *, once: bool = False) -> Any:
        return self._kernels.load(trajectories, once=once)

    def pairs(self, xs: Any, ys: Any, i: Ints, j: Ints, progress: Progress) -> Floats:
        return self._checked(self._kernels.pairs(xs, ys, i, j, progress))

    def one(self, a: Floats, b: Floats, ordered: bool) -> float:
        value = self._kernels.one(a, b, ordered)
        return value if math.isfinite(value) else math.nan

    def lists(self, xs: list[Any], ys: list[Any], timed: bool, progress: Progress) -> Floats | None:
        values = self._kernels.lists(xs, ys, timed, progress)
        return None if values is None else self._checked(values)

    def matrix(self, xs: Any, ys: Any, out: Floats, batch_size: int, progress: Progress) -> bool:
        if filled := self._kernels.matrix(xs, ys, out, batch_size, progress):
            self._checked(out)
        return filled

    def _checked(self, values: Floats) -> Floats:
        for extreme in (values.min(), values.max()):
            if not math.isfinite(extreme):
                raise not_a_number(self._name, float(extreme))
        return values


def unswapped(name: str, a: Floats, b: Floats, **parameters: Any) -> float:
    """The rule on one short pair in the order given. The batches put the shorter first."""
    kernel, settings = kernel_name(name, parameters), np.array(settings_of(parameters))
    a, b = np.ascontiguousarray(a), np.ascontiguousarray(b)
    if isinstance(rule := rule_of(kernel), Scan):  # as plain Python, where an exception is seen
        count = rule.terms(a, b, settings)
        return float(rule.total(a, b, settings, 0, count)) if count else 0.0
    scratch, pulse = np.zeros(_SCRATCH_WORDS), np.zeros(16, np.int64)
    middle = scratch[_SCRATCH_WORDS // 2 :].ctypes.data // 64 * 64
    spans = [a.ctypes.data, *a.shape, b.ctypes.data, *b.shape]
    arguments = np.array([*spans, settings.ctypes.data, middle, pulse.ctypes.data], np.int64)
    pair = ctypes.CFUNCTYPE(ctypes.c_double, ctypes.c_int64)(kernels_for(kernel, "float64").pair)
    return pair(arguments.ctypes.data)


@cache
def _require_sound(kernel: str) -> None:
    name, random = measure_of(kernel), np.random.default_rng(0)
    parameters: Mapping[str, Any] = MEASURES[name].resolve()
    for n, m, spread in product(_TRIED_LENGTHS, _TRIED_LENGTHS, _TRIED_SPREADS):
        a, b = (
            np.column_stack([random.normal(0, spread, (k, 2)), random.uniform(1, 40, k).cumsum()])
            for k in (n, m)
        )
        value, back = (unswapped(name, *pair, **parameters) for pair in ((a, b), (b, a)))
        gave = f"The plug-in {name} gave {value:.10g} for {n} and {m} points"
        if math.isfinite(value) and not math.isclose(value, back, rel_tol=1e-9, abs_tol=1e-6):
            raise PluginError(
                f"{gave}, and {back:.10g} with the two swapped.",
                "Kernels take a pair in either order, so make the rule symmetric, or register "
                "a plain function.",
            )
        if (reference := PLUGINS[name].reference) and not math.isclose(
            value, expected := reference(a, b, **parameters), rel_tol=1e-9, abs_tol=1e-6
        ):
            raise PluginError(f"{gave}, where its reference gives {expected:.10g}.", "Correct one.")
