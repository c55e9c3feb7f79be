"""Horizontal bars, each between its label and its value."""

import math

from rich.cells import cell_len
from rich.text import Text

from trajtui.ui.plots.chart import Axis, Bar, Bars
from trajtui.ui.plots.door import Sheet
from trajtui.ui.plots.scale import Scale
from trajtui.ui.terminal.canvas import fitted
from trajtui.ui.terminal.palette import MUTED

SHADES = "░▒▇"
_AXIS_ROWS = 2


def rows_needed(chart: Bars) -> int:
    """Each bar has its value beside it, so the axis can go."""
    return len(chart.bars) + bool(chart.axis.label)


def draw_bars(chart: Bars, width: int, height: int) -> list[Text]:
    if not chart.bars:
        return []
    heading = [Text(chart.axis.label, MUTED)] if chart.axis.label else []
    room = height - len(heading)
    has_axis = room >= len(chart.bars) + _AXIS_ROWS
    bars = chart.bars
    if len(bars) > room:
        bars = bars[-max(room - 1, 1) :]
        heading.append(Text(f"… {len(chart.bars) - len(bars)} more in the table", MUTED))
    groups = [bar.group for bar in bars]
    bars = sorted(bars, key=lambda bar: groups.index(bar.group))
    rows = _spaced(bars, room - _AXIS_ROWS)
    label_width = min(max(cell_len(bar.label) for bar in bars), width * 2 // 5)
    length = max(width - label_width - max(cell_len(bar.text) for bar in bars) - 2, width // 5, 2)
    for y, line in enumerate(_draw_shapes(chart, rows, length, has_axis)):
        bar = rows.get(y, Bar("", None))
        line.rstrip()
        label = fitted(Text(bar.label, bar.colour), label_width)
        heading.append(Text.assemble(label, " ", line, " " if line else "", bar.text))
    return heading


def _spaced(bars: list[Bar], room: int) -> dict[int, Bar]:
    """Each bar by its row: with a gap before every bar, between groups, or with none."""
    if room >= 2 * len(bars):
        return {2 * n + 1: bar for n, bar in enumerate(bars)}
    groups = list(dict.fromkeys(bar.group for bar in bars))
    gap = room >= len(bars) + len(groups) - 1
    return {n + gap * groups.index(bar.group): bar for n, bar in enumerate(bars)}


def _draw_shapes(chart: Bars, rows: dict[int, Bar], length: int, has_axis: bool) -> list[Text]:
    x = Scale(chart.axis, [bar.value for bar in rows.values()])
    if chart.axis.log:  # a log axis has no zero: start at a round value below the shortest bar
        x.low = math.floor(x.low - 0.1)
    last = max(rows)
    sheet = Sheet(x, Scale(Axis(), [0, -last]), length, last + 1 + _AXIS_ROWS * has_axis)
    if has_axis:
        sheet.axis("x", length // 7)
    for y, bar in rows.items():
        end = x.place(bar.value)
        if end is None or end <= x.low:
            continue
        shares = bar.shares if 0 < sum(bar.shares) < math.inf else (1.0,)
        start = x.low
        for share, shade in zip(shares, SHADES[-len(shares) :], strict=True):
            stop = start + (end - x.low) * share / sum(shares)
            if share:
                sheet.trace([(start, -y), (stop, -y)], bar.colour, shade)
            start = stop
    return sheet.lines()
