"""What to plot, as plain records. Values may be anything: the door leaves out the unplottable."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

from rich.text import Text

from trajtui.figures.heat import Heat
from trajtui.ui.terminal.palette import ACCENT

Point = tuple[float, float]

BRAILLE = "braille"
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


@dataclass(frozen=True)
class Bar:
    label: str
    value: float | None
    text: str = ""
    colour: str = ACCENT
    shares: tuple[float, ...] = ()  # of its length, shaded from light to solid
    group: str = ""  # bars of a group are kept together


@dataclass(frozen=True)
class Bars:
    """Horizontal bars. If they do not all fit, the last ones are shown."""

    bars: Sequence[Bar]
    axis: Axis = Axis(include=(0,))


@dataclass(frozen=True)
class Series:
    label: str
    points: Sequence[Point]
    colour: str = ACCENT
    marker: str = ""  # a character drawn at each point
    pen: str = BRAILLE  # or a character to draw the line with
    spreads: Sequence[tuple[float, float]] = ()  # each point's whisker, low to high
    filled: bool = False  # down to zero, as in a histogram
    tagged: bool = False  # the label goes beside its last point, not in the legend


@dataclass(frozen=True)
class Lines:
    series: Sequence[Series]
    x: Axis = Axis()
    y: Axis = Axis()


Chart = Bars | Lines | Heat


@dataclass(frozen=True)
class Figure:
    """A panel's content: charts from top to bottom, of which a small panel shows only one."""

    title: str | Text = ""
    charts: Sequence[Chart] = ()
    empty: str = "Nothing to plot."
    caption: str = ""
    main: int = 0
