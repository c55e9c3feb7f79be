"""A data set at a glance: its statistics and what was dropped, a histogram and a map."""

from __future__ import annotations

from typing import TYPE_CHECKING

from rich.table import Table
from rich.text import Text
from textual.app import ComposeResult
from textual.containers import Grid, VerticalScroll
from textual.widgets import Static

from trajtui.store.text import printable
from trajtui.ui.plots.braille import Layer
from trajtui.ui.plots.chart import Axis, Figure, Lines, Series
from trajtui.ui.plots.map import BrailleMap
from trajtui.ui.plots.plot import Plot
from trajtui.ui.terminal.palette import CAUTION, MUTED

if TYPE_CHECKING:
    from measures.trajectories import Ints
    from trajtui.data import Dataset

_MOST_BINS = 100
_SHOWN_SHARE = 0.995  # the longest few would squeeze the rest into one bar


class DataView(Grid):
    def __init__(self) -> None:
        super().__init__()
        self._facts = Static()
        self._box = VerticalScroll(self._facts, classes="panel")
        self._histogram, self._map = Plot(classes="panel"), BrailleMap(classes="panel")

    def compose(self) -> ComposeResult:
        yield self._box
        yield self._map
        yield self._histogram

    def show(self, dataset: Dataset) -> None:
        self._box.border_title = Text(printable(dataset.name))
        warnings = len(dataset.report.warnings)
        self._box.border_subtitle = f"warnings: {warnings}" if warnings else ""
        self._facts.update(_facts(dataset))
        self._box.scroll_home(animate=False)
        self._histogram.show(histogram(dataset.trajectories.lengths))
        self._map.entitle("Map", "+ − zoom")
        self._map.show([Layer(dataset.trajectories)])


def histogram(lengths: Ints) -> Figure:
    import numpy as np

    first, last = int(lengths.min()), int(np.quantile(lengths, _SHOWN_SHARE, method="higher"))
    width = (last - first) // _MOST_BINS + 1
    shown = lengths[lengths <= last]
    counts = np.bincount((shown - first) // width).tolist()
    points = [(first + width * index, count) for index, count in enumerate(counts)]
    chart = Lines([Series("", points, filled=True)], Axis(), Axis(include=(0,)))
    longer = len(lengths) - len(shown)
    caption = f"{longer:,} over {last:,} not shown" if longer else ""
    return Figure("Trajectories by number of points", [chart], caption=caption)


def _facts(dataset: Dataset) -> Table:
    table = Table.grid(padding=(0, 1))
    table.add_column(style=MUTED, no_wrap=True)
    table.add_column(overflow="fold")
    for label, value in (*dataset.statistics.rows(), *dataset.account()):
        table.add_row(label, Text(printable(value)))
    for warning in dataset.report.warnings:
        table.add_row("Warning", Text(printable(warning), CAUTION))
    return table
