"""An axis fitted to data."""

import math
from collections.abc import Iterable

from trajtui.ui.plots.chart import Axis


class Scale:
    def __init__(self, axis: Axis, values: Iterable[float | None]) -> None:
        self.axis = axis
        self.place = axis.place
        places = [p for p in map(self.place, (*values, *axis.include)) if p is not None]
        self.low, self.high = min(places, default=0.0), max(places, default=1.0)
        if self.high - self.low <= 1e-9 * max(1.0, abs(self.high)):
            margin = 0.5 if axis.log else max(abs(self.high) / 10, 0.5)
            self.low -= margin if self.low or axis.log else 0
            self.high += margin

    def clamp(self, place: float) -> float:
        return min(max(place, self.low), self.high)

    def widen(self, below: float, above: float) -> None:
        """Add margins, as shares of the range."""
        span = self.high - self.low
        self.low, self.high = self.low - below * span, self.high + above * span

    def ticks(self, most: int) -> tuple[list[float], list[str]]:
        """The places and labels of at most this many ticks."""
        most = max(most, 2)
        values = self.axis.ticks or (self._log_values if self.axis.log else self._round_values)(
            most
        )
        inside = self._inside(values)
        inside = inside[:: math.ceil(len(inside) / most) or 1]
        names = dict(zip(self.axis.ticks, self.axis.names, strict=False))
        return [p for p, _ in inside], [names.get(v) or self.axis.show(v) for _, v in inside]

    def _inside(self, values: Iterable[float]) -> list[tuple[float, float]]:
        slack = (self.high - self.low) * 1e-9
        return [
            (self.clamp(place), value)
            for value in values
            if (place := self.place(value)) is not None
            and self.low - slack <= place <= self.high + slack
        ]

    def _log_values(self, most: int) -> list[float]:
        decades = range(math.floor(self.low), math.ceil(self.high) + 1)
        for leading in ((1,), (1, 3), (1, 2, 5), (1, 1.5, 2, 3, 5, 7)):
            values = [float(f"{digit}e{power}") for power in decades for digit in leading]
            if len(self._inside(values)) >= min(most, 3):
                return values
        return [float(f"{10**place:.3g}") for place in _multiples(self.low, self.high, most)]

    def _round_values(self, most: int) -> list[float]:
        return _multiples(self.low, self.high, most)


def _multiples(low: float, high: float, most: int) -> list[float]:
    """Multiples of the smallest round step that gives at most this many."""
    unit = 10.0 ** math.floor(math.log10((high - low) / most))
    for factor in (1, 2, 2.5, 5, 10, 20):
        step = unit * factor
        counts = range(math.ceil(low / step - 1e-9), math.floor(high / step + 1e-9) + 1)
        if len(counts) <= most:
            break
    return [float(f"{count * step:.12g}") for count in counts]
