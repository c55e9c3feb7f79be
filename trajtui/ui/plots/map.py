"""The widget that shows trajectories on a braille map."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from rich.text import Text
from textual.binding import Binding

from measures.trajectories import Floats, Trajectories
from trajtui.ui.plots.braille import Frame, Layer, draw_layers, sampled
from trajtui.ui.terminal.canvas import Canvas, apart
from trajtui.ui.terminal.palette import AXES, MUTED

_ZOOM_STEP = 1.5
_PAN_STEP = 0.15
_ZOOM_LEVELS = range(-4, 9)
_LINK_SPACING = 8  # dots; closer links would merge into a blot


class BrailleMap(Canvas, can_focus=True):
    BINDINGS = [
        Binding("plus,equals_sign", "zoom(1)", "Zoom in", show=False),
        Binding("minus", "zoom(-1)", "Zoom out", show=False),
        Binding("shift+left,H", "pan(-1, 0)", "Pan, with any arrow", show=False),
        Binding("shift+right,L", "pan(1, 0)", show=False),
        Binding("shift+up,K", "pan(0, 1)", show=False),
        Binding("shift+down,J", "pan(0, -1)", show=False),
    ]

    _layers: Sequence[Layer] = ()
    _links: Floats | None = None
    _legend = Text()
    _empty = ""
    _zoom = 0
    _shift = 0.0, 0.0

    def show(
        self,
        layers: Sequence[Layer],
        legend: Text | None = None,
        empty: str = "",
        links: Floats | None = None,
    ) -> None:
        """`links` are lines of shape (k, 2, 2). As many are drawn as can be told apart."""
        self._links = links
        self._layers = [
            replace(layer, trajectories=sampled(layer.trajectories))
            for layer in layers
            if len(layer.trajectories)
        ]
        self._legend, self._empty = legend or Text(), empty
        self._zoom, self._shift = 0, (0.0, 0.0)
        self.redraw()

    def action_zoom(self, step: int) -> None:
        if self._zoom + step in _ZOOM_LEVELS:
            self._zoom += step
            self.redraw()

    def action_pan(self, east: int, north: int) -> None:
        step = _PAN_STEP / _ZOOM_STEP**self._zoom
        self._shift = self._shift[0] + east * step, self._shift[1] + north * step
        self.redraw()

    def draw(self, width: int, height: int) -> list[Text]:
        if not self._layers or height < 2:
            return self.centred(self._empty)
        frame = Frame.around(self._layers, width, height - 1).moved(
            _ZOOM_STEP**self._zoom, self._shift
        )
        layers = [*self._layers, *_spaced(self._links, frame)]
        return [*draw_layers(layers, frame), apart(self._legend, _scale_bar(frame), width)]


def _spaced(links: Floats | None, frame: Frame) -> list[Layer]:
    """One link for each small square of the frame that holds the middle of any, or else an end."""
    if links is None:
        return []
    squares = np.full(len(links), -1)
    for places in links[:, 0], links[:, 1], links.mean(axis=1):
        x, y = frame.dots(places).T
        seen = (x >= 0) & (x < 2 * frame.width) & (y >= 0) & (y < 4 * frame.height)
        squares[seen] = (x // _LINK_SPACING + y // _LINK_SPACING * frame.width)[seen]
    found, firsts = np.unique(squares, return_index=True)
    kept = links[firsts[found >= 0]]
    return [Layer(Trajectories.of(kept), AXES)] if len(kept) else []


def _scale_bar(frame: Frame) -> Text:
    metres_per_cell = 2 * frame.metres_per_dot
    most = metres_per_cell * max(frame.width // 7, 5)
    unit = 10.0 ** math.floor(math.log10(most))
    metres = max(unit * digit for digit in (1, 2, 5) if digit == 1 or unit * digit <= most)
    label = f"{metres / 1000:g} km" if metres >= 1000 else f"{metres:g} m"
    return Text(f"├{'─' * (round(metres / metres_per_cell) - 2)}┤ {label}", MUTED)
