"""A heat map with its numbers in it, so that it reads without colour too."""

from itertools import groupby

from rich.cells import cell_len
from rich.text import Text

from trajtui.figures.heat import Heat, Row, cell_text
from trajtui.ui.terminal.canvas import fitted
from trajtui.ui.terminal.palette import BAD, CAUTION, GOOD, MUTED, colour_of

_NUMBER = 6  # a space, the score and its star
_LONGEST_BAR = 12


def heading_rows(chart: Heat) -> int:
    return bool(chart.note) + 1 + any(severity for _, severity in chart.columns)


def draw_heat(chart: Heat, width: int, height: int) -> list[Text]:
    if not chart.rows:
        return []
    count = len(chart.columns)
    longest = max(cell_len(row.label) for row in chart.rows)
    label_width = min(longest, max(width - count * (_NUMBER + 1), width // 4, 1))
    shown = _columns_that_fit(chart, (width - label_width) // _NUMBER)
    cell = max(min((width - label_width) // len(shown), _NUMBER + _LONGEST_BAR), _NUMBER)
    lines = [Text(chart.note, MUTED)] * bool(chart.note)
    lines += _headings(chart, shown, label_width, cell)
    rows = chart.rows
    if len(lines) + len(rows) + (len(shown) < count) > height:
        rows = rows[: max(height - len(lines) - 1, 1)]
    for row in rows:
        label = fitted(Text(row.label, colour_of(row.measure)), label_width)
        lines.append(Text.assemble(label, *(_cell(chart, row, n, cell) for n in shown)))
    hidden = {"measures": len(chart.rows) - len(rows), "severities": count - len(shown)}
    if left_out := " and ".join(f"{n} more {what}" for what, n in hidden.items() if n):
        lines.append(Text(f"… {left_out} in the table", MUTED))
    return lines


def _columns_that_fit(chart: Heat, most: int) -> list[int]:
    """Each kind keeps its harshest severities, so that no kind goes missing."""
    kinds = [kind for kind, _ in chart.columns]
    by_need = sorted(range(len(kinds)), key=lambda n: kinds[n + 1 :].count(kinds[n]))
    return sorted(by_need[: max(most, len(set(kinds)))])


def _headings(chart: Heat, shown: list[int], indent: int, cell: int) -> list[Text]:
    kinds, severities = Text(" " * indent, "bold"), Text(" " * indent, MUTED)
    for kind, run in groupby((chart.columns[n] for n in shown), key=lambda column: column[0]):
        levels = [severity for _, severity in run]
        kinds += fitted(Text(f" {kind}"), cell * len(levels))
        for level in levels:
            severities += fitted(Text(f" {level}"), cell)
    return [kinds, severities] if severities.plain.strip() else [kinds]


def _cell(chart: Heat, row: Row, column: int, width: int) -> Text:
    if (value := row.values[column]) is None:
        return fitted(Text("  –", MUTED), width)
    colour = GOOD if value >= 0.8 else CAUTION if value >= 0.5 else BAD
    best = len(chart.rows) > 1 and chart.is_best(row, column)
    room = width - _NUMBER - 1
    bar = "▇" * round(value * room) if room >= 3 else ""
    number = Text(f" {cell_text(value)}{'*' if best else ' '}", "bold" if best else "")
    return fitted(Text.assemble(number, bar, style=colour), width)
