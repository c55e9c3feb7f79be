"""Result rows as one file of figures: a page for each in PDF, or a sheet in PNG and SVG."""

import io
import threading
from collections.abc import Iterable, Sequence
from typing import Any

import matplotlib.style
from matplotlib.backends.backend_pdf import PdfPages
from matplotlib.figure import Figure

from measures.errors import InputError
from trajtui.experiments.definitions.methods import METHODS
from trajtui.experiments.definitions.result import Result
from trajtui.figures.paper.drawing import Inks, draw
from trajtui.figures.paper.inks import inks_for
from trajtui.figures.paper.lettering import FONT, POINTS
from trajtui.figures.paper.panels import Panel, panels_of
from trajtui.store.export import Row

_DPI = 300
_GAP = 0.2  # inches between panels
_MOST_ON_A_SHEET = 40
_MOST_PIXELS = 1e8
STYLE: dict[str, Any] = {
    "font.family": FONT,
    "font.size": POINTS,
    "text.parse_math": False,
    "pdf.fonttype": 42,  # TrueType: publishers refuse the default, Type 3
    "svg.hashsalt": "trajtui",
    "axes.axisbelow": True,
    "axes.formatter.useoffset": False,
    "axes.linewidth": 0.6,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "grid.color": "#e4e4e4",
    "grid.linewidth": 0.5,
    "lines.linewidth": 1.1,
    "lines.markersize": 4,
    "legend.frameon": False,
    "legend.borderpad": 0,
    "legend.borderaxespad": 0,
    "legend.columnspacing": 1.2,
    "legend.handlelength": 2.4,
    "legend.handletextpad": 0.5,
    "legend.labelspacing": 0.3,
    **{f"{axis}tick.{kind}.width": 0.5 for axis in "xy" for kind in ("major", "minor")},
}
_styling = threading.Lock()  # matplotlib's settings belong to the whole process


def render_figures(rows: Iterable[Row], format: str) -> bytes:
    """`format` is pdf, png or svg. The same rows give the same bytes."""
    results = [Result.from_row(row) for row in rows if METHODS.can_show(row)]
    if not (panels := panels_of(results)):
        raise InputError(
            "There is nothing to draw: no run has finished.",
            "Finish a run first, or write a .csv file to see how each ended.",
        )
    inks, file = inks_for(result.spec.measure for result in results), io.BytesIO()
    with _styling, matplotlib.style.context(["default", STYLE]):
        if format == "pdf":
            with PdfPages(file, metadata={"CreationDate": None}) as pages:
                for panel in panels:
                    pages.savefig(sheet([panel], inks))
            return file.getvalue()
        figure = sheet(panels, inks) if len(panels) <= _MOST_ON_A_SHEET else None
        if figure is None or figure.get_size_inches().prod() * _DPI**2 > _MOST_PIXELS:
            raise InputError(
                f"These runs make {len(panels)} figures, too much for one image.",
                "Write a .pdf, which has a page for each, or export fewer runs.",
            )
        undated = {"Date": None} if format == "svg" else None
        figure.savefig(file, format=format, dpi=_DPI, metadata=undated)
    return file.getvalue()


def sheet(panels: Sequence[Panel], inks: Inks) -> Figure:
    """The panels in reading order, two across, or three if there are many."""
    figure = Figure()
    frames = [draw(figure, panel, inks) for panel in panels]
    across = min(len(frames), 2 if len(frames) <= 8 else 3)
    rows = [frames[start : start + across] for start in range(0, len(frames), across)]
    widths = [max(frame.width for frame in frames[n::across]) + _GAP for n in range(across)]
    heights = [max(frame.height for frame in row) + _GAP for row in rows]
    figure.set_size_inches(sum(widths) - _GAP, sum(heights) - _GAP)
    for y, row in enumerate(rows):
        for x, frame in enumerate(row):
            frame.place(sum(widths[:x]), sum(heights[y:]) - _GAP)
    return figure
