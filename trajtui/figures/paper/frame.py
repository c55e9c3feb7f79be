"""A panel's layout, in inches: heading, axes and legend, each with the room that it needs."""

import math
from collections.abc import Sequence

from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.transforms import Affine2D, Bbox, TransformedBbox

from trajtui.figures.paper.lettering import POINTS, inches, lettered
from trajtui.figures.paper.panels import Panel

WIDTH = 3.5  # one column of a two-column paper
LINE = 0.135
GREY = "#555555"
_MARGIN = 0.06
_UNDER_AXES = 0.46
_LEAST_AXES = 1.9
_LEGEND_KEY = 0.45


class Frame:
    """Draws from the top down. `place` moves all of it to its spot on the page."""

    def __init__(self, figure: Figure, panel: Panel) -> None:
        self._figure = figure
        self._corner = Affine2D()
        self._inches = self._corner + figure.dpi_scale_trans
        self.width, self.height = WIDTH, _MARGIN
        self._write(lettered(panel.title, 50), size=POINTS + 1, weight="bold")
        self.height += 0.03
        self._write(lettered(panel.conditions, 60), size=POINTS - 0.5, color=GREY)
        self.height += 0.11

    def axes(
        self, height: float, left: float = 0.55, right: float = 0.15, least: float = _LEAST_AXES
    ) -> Axes:
        """`left` and `right` are kept for labels; the panel widens if that leaves too little."""
        self.width = max(self.width, left + least + right + 2 * _MARGIN)
        self.height += height
        width = self.width - left - right - 2 * _MARGIN
        box = TransformedBbox(
            Bbox.from_bounds(_MARGIN + left, -self.height, width, height), self._inches
        )
        axes = self._figure.add_axes((0, 0, 1, 1))
        axes.set_axes_locator(lambda *_: box.transformed(self._figure.transFigure.inverted()))
        self.height += _UNDER_AXES
        return axes

    def legend(self, keys: Sequence[tuple[Artist, str]]) -> None:
        if not keys:
            return
        labels = [lettered(label, 56) for _, label in keys]
        room = self.width - 2 * _MARGIN
        columns = max(1, min(len(keys), int(room // (max(map(inches, labels)) + _LEGEND_KEY))))
        self._figure.legend(
            [handle for handle, _ in keys],
            labels,
            loc="upper center",
            bbox_to_anchor=(self.width / 2, -self.height),
            bbox_transform=self._inches,
            ncols=columns,
        )
        tallest = max(label.count("\n") + 1 for label in labels)
        self.height += math.ceil(len(keys) / columns) * tallest * LINE + _MARGIN

    def note(self, text: str) -> None:
        self._write(lettered(text, 66), size=POINTS - 1, color=GREY)
        self.height += _MARGIN

    def place(self, left: float, top: float) -> None:
        self._corner.clear().translate(left, top)

    def _write(self, text: str, size: float, color: str = "black", weight: str = "normal") -> None:
        style = {"size": size, "color": color, "weight": weight}
        self._figure.text(_MARGIN, -self.height, text, style, transform=self._inches, va="top")
        self.height += (text.count("\n") + 1) * size * 1.3 / 72
