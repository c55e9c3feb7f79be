"""What to plot, as plain records. Values may be anything: the door leaves out the unplottable."""

from collections.abc import Sequence
from dataclasses import dataclass

from rich.text import Text

from trajtui.figures.axis import Axis as Axis
from trajtui.figures.heat import Heat
from trajtui.ui.terminal.palette import ACCENT

Point = tuple[float, float]

BRAILLE = "braille"
_PLAIN, _FROM_ZERO = Axis(), Axis(include=(0,))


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
    axis: Axis = _FROM_ZERO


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
    x: Axis = _PLAIN
    y: Axis = _PLAIN


Chart = Bars | Lines | Heat


@dataclass(frozen=True)
class Figure:
    """A panel's content: charts from top to bottom, of which a small panel shows only one."""

    title: str | Text = ""
    charts: Sequence[Chart] = ()
    empty: str = "Nothing to plot."
    caption: str = ""
    main: int = 0
