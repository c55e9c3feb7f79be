"""An axis, and where the values of a swept setting lie on one."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

from trajtui.experiments.definitions.parsers import point_limits
from trajtui.experiments.definitions.settings import SETTINGS

_WIDE_RANGE = 8  # an axis whose values span this factor is logarithmic
_LARGEST = 1e100


def plain_number(value: float) -> str:
    """Short enough for a tick, as in `0.25`, `512` or `10k`."""
    for suffix, unit in (("G", 1e9), ("M", 1e6), ("k", 1e3)):
        if abs(value) >= unit and value % (unit / 10) == 0:
            return f"{value / unit:g}{suffix}"
    return f"{value:zg}"


@dataclass(frozen=True)
class Axis:
    label: str = ""
    log: bool = False
    show: Callable[[float], str] = plain_number
    include: tuple[float, ...] = ()  # values that the range covers whatever the data
    ticks: tuple[float, ...] = ()  # round numbers unless given
    names: tuple[str, ...] = ()  # for the given ticks, in place of their values

    def place(self, value: float | None) -> float | None:
        """Where a value lies, if anywhere. plotext's own log scale raises on zeros."""
        if value is None or not abs(value) < _LARGEST:
            return None
        if self.log:
            return math.log10(value) if value > 1 / _LARGEST else None
        return float(value)


def setting_axis(name: str, values: Sequence[Any]) -> tuple[dict[Any, float], Axis]:
    """Where each value lies, and an axis with a tick for each."""
    distinct = list(dict.fromkeys(values))
    # Neither auto nor no has a size, so all become names.
    if SETTINGS[name].is_switch or (SETTINGS[name].automatic and 0 in distinct):
        ranks: dict[Any, float] = {value: rank for rank, value in enumerate(sorted(distinct))}
        shown = tuple(map(SETTINGS[name].show, ranks))
        return ranks, Axis(name, ticks=tuple(ranks.values()), names=shown)
    places = {value: _magnitude(name, value, rank) for rank, value in enumerate(distinct)}
    if len(set(places.values())) < len(places):
        places = {value: rank for rank, value in enumerate(distinct)}
    ticks = tuple(sorted(places.values()))
    log = ticks[0] > 0 and ticks[-1] >= _WIDE_RANGE * ticks[0]
    names = sorted(distinct, key=places.__getitem__) if isinstance(distinct[0], str) else ()
    return places, Axis(name + " (log)" * log, log, ticks=ticks, names=tuple(names))


def _magnitude(name: str, value: Any, rank: int) -> float:
    if name == "points":
        return sum(point_limits(value)) / 2
    if name == "image_size":
        return math.prod(map(int, value.split("x")))
    return rank if isinstance(value, str) else float(value)
