"""Sharing a panel's rows among its charts."""

from collections import deque

from rich.text import Text

from trajtui.figures.heat import Heat
from trajtui.ui.plots.bars import draw_bars, rows_needed
from trajtui.ui.plots.chart import Bars, Chart, Figure
from trajtui.ui.plots.heat import draw_heat, heading_rows
from trajtui.ui.plots.lines import LEAST_ROWS, draw_lines

# While one chart of a figure moves, the others need not be drawn again.
_recent: deque[tuple[object, list[Text]]] = deque(maxlen=24)


def draw_figure(figure: Figure, width: int, height: int) -> list[Text]:
    charts = figure.charts
    needs = list(map(_rows_needed, charts))
    if sum(needs) > height:
        return _draw_chart(charts[figure.main], width, height)
    lines: list[Text] = []
    for chart, rows in zip(charts[:-1], needs, strict=False):
        lines += _draw_chart(chart, width, rows + (height - sum(needs)) // len(charts))
        lines += [Text()] * (len(lines) + needs[-1] < height)
    return lines + _draw_chart(charts[-1], width, height - len(lines))


def _rows_needed(chart: Chart) -> int:
    if isinstance(chart, Heat):
        return heading_rows(chart) + len(chart.rows)
    return rows_needed(chart) if isinstance(chart, Bars) else LEAST_ROWS


def _draw_chart(chart: Chart, width: int, height: int) -> list[Text]:
    key = chart, width, height
    lines = next((lines for drawn, lines in _recent if drawn == key), None)
    if lines is None:
        if isinstance(chart, Bars):
            lines = draw_bars(chart, width, height)
        elif isinstance(chart, Heat):
            lines = draw_heat(chart, width, height)
        else:
            lines = draw_lines(chart, width, height)
        _recent.appendleft((key, lines))
    return lines
