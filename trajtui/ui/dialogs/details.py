"""One run's whole row."""

from rich.table import Table
from rich.text import Text
from textual.app import ComposeResult
from textual.binding import Binding
from textual.containers import VerticalScroll
from textual.widgets import Static

from trajtui.experiments.definitions.result import Result
from trajtui.store.text import printable
from trajtui.ui.dialogs.dialog import Dialog
from trajtui.ui.terminal.palette import MUTED

_FIRST = ("status", "message")


class DetailsDialog(Dialog[None]):
    BINDINGS = [Binding("enter", "dismiss(None)", show=False)]

    def __init__(self, result: Result) -> None:
        super().__init__(f"{result.spec.measure} · {result.spec.task}", "↑↓ scroll · esc close")
        self._result = result

    def body(self) -> ComposeResult:
        row = self._result.row()
        measured = [name for name in row if isinstance(getattr(self._result, name, None), float)]
        table = Table.grid(padding=(0, 2))
        table.add_column(style=MUTED, no_wrap=True)
        table.add_column(overflow="fold")
        for name in dict.fromkeys([*_FIRST, *measured, *row]):
            if (value := row[name]) not in (None, ""):
                table.add_row(name, Text(f"{value:.6g}" if name in measured else printable(value)))
        with VerticalScroll():
            yield Static(table)
