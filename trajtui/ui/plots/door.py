"""The only way to plotext, where a NaN aborts the process and a far-off point exhausts memory.

Every coordinate goes through a `Scale`, which drops or clamps it.
"""

from collections.abc import Sequence

import plotext
from rich.color import Color
from rich.text import Text

from trajtui.ui.plots.chart import BRAILLE, Point
from trajtui.ui.plots.scale import Scale
from trajtui.ui.terminal.palette import AXES

plotext.terminal.limit(False, False)


class Sheet:
    """One drawing on plotext's single figure. Points are places on the two scales."""

    def __init__(self, x: Scale, y: Scale, width: int, height: int) -> None:
        self._scales = {"x": x, "y": y}
        self._figure = figure = plotext.figure
        figure.clear()
        figure.theme("colorless")
        figure.plot_size(max(width, 1), max(height, 1))
        figure.axes(False)
        for name, scale in self._scales.items():
            figure.ruler(name).lim(scale.low, scale.high).frequency(0)

    def axis(self, name: str, most_ticks: int) -> None:
        self._figure.axes(True, axis=name, side=0 if name == "x" else "left")
        places, labels = self._scales[name].ticks(most_ticks)
        if places:
            self._figure.ruler(name).ticks(places, labels)

    def trace(
        self,
        points: Sequence[Point],
        colour: str,
        marker: str = BRAILLE,
        *,
        joined: bool = True,
        filled: bool = False,
    ) -> None:
        x, y = self._scales.values()
        kept = [(x.clamp(a), y.clamp(b)) for a, b in points if a == a and b == b]
        if kept:
            pen = plotext.marker(marker, _pixel(colour))
            signal = self._figure.signal(*map(list, zip(*kept, strict=True)), marker=pen)
            self._figure.draw(signal.lines(joined).fillx(filled))

    def lines(self) -> list[Text]:
        return list(Text.from_ansi(self._figure.build().string(), style=AXES).split())


def _pixel(colour: str) -> plotext.pixel:
    return plotext.pixel(foreground=tuple(Color.parse(colour).get_truecolor()))
