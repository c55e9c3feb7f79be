"""Lines and scatter plots, with the legend above the data and not over it."""

import math
from collections.abc import Sequence

from rich.text import Text

from trajtui.ui.plots.chart import BRAILLE, Lines, Point, Series
from trajtui.ui.plots.door import Sheet
from trajtui.ui.plots.scale import Scale
from trajtui.ui.terminal.canvas import apart
from trajtui.ui.terminal.palette import MUTED

LEAST_ROWS = 5


def draw_lines(chart: Lines, width: int, height: int) -> list[Text]:
    legend = _legend(chart, width, most_rows=max(1, height // 3))
    x, y = _scales(chart)
    if any(series.tagged for series in chart.series):
        x.widen(0.06, 0.15)
    elif chart.x.ticks:
        x.widen(0.03, 0.03)  # room for the labels at both ends
    rows = height - len(legend)
    sheet = Sheet(x, y, width, rows)
    sheet.axis("x", width // 8)
    sheet.axis("y", min(max(3, (rows - 1) // 2), 8) if rows > 4 else 2)
    placed = [(series, _placed(series.points, x, y)) for series in chart.series]
    for series, points in placed:
        if series.filled:
            sheet.trace(_thinned(points, 2 * width), series.colour, "hd", filled=True)
        else:
            sheet.trace(_thinned(points, width), series.colour, series.pen)
        for (a, _), (low, high) in zip(series.points, series.spreads, strict=False):
            if low < high:
                sheet.trace(_placed([(a, low), (a, high)], x, y), series.colour)
    for series, points in placed:  # last, so that no line hides a marker
        if series.marker:
            sheet.trace(points, series.colour, series.marker, joined=False)
    lines = sheet.lines()
    for series, points in placed:
        if series.tagged and points:
            _tag(lines, series, points[-1], x, y)
    return [*legend, *lines]


def _scales(chart: Lines) -> tuple[Scale, Scale]:
    """Fitted to the points that can be drawn, and to their whiskers."""
    points = [
        (a, b)
        for series in chart.series
        for a, b in series.points
        if chart.x.place(a) is not None and chart.y.place(b) is not None
    ]
    ends = [end for series in chart.series for spread in series.spreads for end in spread]
    return Scale(chart.x, [a for a, _ in points]), Scale(chart.y, [b for _, b in points] + ends)


def _placed(points: Sequence[Point], x: Scale, y: Scale) -> list[Point]:
    places = ((x.place(a), y.place(b)) for a, b in points)
    return [(a, b) for a, b in places if a is not None and b is not None]


def _thinned(points: list[Point], most: int) -> list[Point]:
    """plotext takes longer over points than a terminal has cells to show them."""
    return points[: -1 : math.ceil(len(points) / most) or 1] + points[-1:]


def _legend(chart: Lines, width: int, most_rows: int) -> list[Text]:
    entries = [
        Text(
            f"{series.marker or ('─' if series.pen == BRAILLE else series.pen)} {series.label}",
            series.colour,
        )
        for series in chart.series
        if series.label and not series.tagged
    ]
    axes = Text(f"{chart.x.label} →" if chart.x.label else "", MUTED)
    rows = [Text.assemble((f"↑ {chart.y.label}  " if chart.y.label else "", MUTED))]
    for shown, entry in enumerate(entries):
        is_last = len(rows) == most_rows
        if rows[-1] and rows[-1].cell_len + entry.cell_len > width - is_last * (axes.cell_len + 4):
            if is_last:
                rows[-1].append(f"+{len(entries) - shown}", MUTED)
                break
            rows.append(Text())
        rows[-1] += entry + "  "
    rows[-1].rstrip()
    if rows[-1].cell_len + axes.cell_len >= width and len(rows) < most_rows:
        rows.append(Text())
    return [*rows[:-1], apart(rows[-1], axes, width)] if rows[0] or axes else []


def _tag(lines: list[Text], series: Series, point: Point, x: Scale, y: Scale) -> None:
    """Write a label in the nearest free space beside its point."""
    if len(lines) < 3 or (left := lines[-2].plain.find("└") + 1) == 0:
        return
    rows, width, size = len(lines) - 2, len(lines[-2]), len(series.label)
    column = left + round((point[0] - x.low) / (x.high - x.low) * (width - left - 1))
    row = round((y.high - point[1]) / (y.high - y.low) * (rows - 1))
    for at in (row, row + 1, row - 1, row + 2, row - 2):
        for start in (column + 2, column - size - 1):
            if 0 <= at < rows and left <= start <= width - size:
                line = lines[at]
                if not line.plain[max(start - 1, left) : start + size + 1].strip():
                    label = (series.label, series.colour)
                    lines[at] = Text.assemble(line[:start], label, line[start + size :])
                    return
