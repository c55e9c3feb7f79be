"""Sharing a panel's rows among its charts."""

from rich.text import Text

from trajtui.ui.plots.bars import draw_bars, rows_needed
from trajtui.ui.plots.chart import Bars, Chart, Figure
from trajtui.ui.plots.lines import LEAST_ROWS, draw_lines


def draw_figure(figure: Figure, width: int, height: int) -> list[Text]:
    charts = figure.charts
    needs = [rows_needed(c) if isinstance(c, Bars) else LEAST_ROWS for c in charts]
    if sum(needs) > height:
        return _draw_chart(charts[figure.main], width, height)
    lines: list[Text] = []
    for chart, rows in zip(charts[:-1], needs, strict=False):
        lines += _draw_chart(chart, width, rows + (height - sum(needs)) // len(charts))
        lines += [Text()] * (len(lines) + needs[-1] + 1 < height)
    return lines + _draw_chart(charts[-1], width, height - len(lines))


def _draw_chart(chart: Chart, width: int, height: int) -> list[Text]:
    if isinstance(chart, Bars):
        return draw_bars(chart, width, height) if chart.bars else []
    return draw_lines(chart, width, height)
