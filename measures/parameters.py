"""Checking the numbers and names that tune a measure or a run."""

import sys
from collections.abc import Callable
from numbers import Integral, Real
from typing import Any, TypedDict

from measures.errors import InputError, require_choice

COMPATS = ("textbook", "traj-dist")
GROUNDS = ("plane", "sphere")
PRECISIONS = ("float32", "float64")
MOST_GPU_THREADS = 1024


def positive_number(name: str, value: Any) -> float:
    if not _is_number(value) or not 0 < value <= sys.float_info.max:
        raise InputError(f"{name} is {value!r}.", "Give a finite number above 0.")
    return float(value)


def positive_count(name: str, value: object) -> int:
    if isinstance(value, bool) or not isinstance(value, Integral) or int(value) < 1:
        raise InputError(f"{name} is {value!r}.", "Give a whole number, 1 or more.")
    return int(value)


def _is_number(value: object) -> bool:
    return isinstance(value, Real) and not isinstance(value, bool)


def _point(name: str, value: Any) -> tuple[float, float]:
    from measures.trajectories import LARGEST  # the catalog must load without NumPy

    try:
        x, y = value
    except (TypeError, ValueError):
        x = y = None
    if not all(_is_number(v) and abs(v) <= LARGEST for v in (x, y)):
        raise InputError(f"{name} is {value!r}.", "Give a point as two finite numbers, (x, y).")
    return float(x), float(y)


def _compat(name: str, value: Any) -> str:
    chosen = "textbook" if value is None else value
    require_choice(name, chosen, COMPATS)
    return chosen


def _ground(name: str, value: Any) -> str:
    require_choice(name, value, GROUNDS)
    return str(value)


def _window(name: str, value: Any) -> int | None:
    return None if value is None else positive_count(name, value)


def _switch(name: str, value: Any) -> bool:
    if type(value).__name__ != "bool":  # NumPy's too
        raise InputError(f"{name} is {value!r}.", "Give True or False.")
    return bool(value)


class Parameters(TypedDict, total=False):
    """What a type checker accepts. `CHECKS` holds the values to their ranges."""

    eps: Any
    delta: Any
    step: Any
    pieces: Any
    gap: Any
    compat: Any
    tolerance: Any
    ground: Any
    window: Any
    normalise: Any


CHECKS: dict[str, Callable[[str, Any], Any]] = {
    "eps": positive_number,
    "delta": positive_number,
    "step": positive_number,
    "pieces": positive_count,
    "gap": _point,
    "compat": _compat,
    "tolerance": positive_number,
    "ground": _ground,
    "window": _window,
    "normalise": _switch,
}
