"""Keys, gathered from the widgets that declare them, and what the figures mean."""

from rich.table import Table as Grid
from rich.text import Text
from textual.app import ComposeResult
from textual.binding import Binding
from textual.containers import VerticalScroll
from textual.dom import DOMNode
from textual.widgets import Static

from trajtui.ui.dialogs.dialog import Dialog
from trajtui.ui.panels.result_table import ResultTable
from trajtui.ui.plots.map import BrailleMap
from trajtui.ui.terminal.palette import ACCENT
from trajtui.ui.views import VIEW_NAMES, view_class
from trajtui.ui.widgets.table import Table

_TERMS = {
    "target": "The exact measure taken as the truth. Learned measures are trained towards it.",
    "total": "Pre-processing, embedding and comparing. Training and index building are apart.",
    "RAM": "The run's own peak, over its starting level.",
    "HR@k": "The share of the target's k nearest neighbours that a measure finds.",
    "RI": "The share of pairs on which its clusters and the target's agree. Chance scores high.",
    "ARI": "RI adjusted so that chance is 0.",
    "recall": "The share of the target's same-cluster pairs that it keeps together.",
    "tight": "How compact its clusters are under the target; 1 is as good as the target's own.",
    "MRR": "In identify, the mean of 1 / the rank that it gives a trip's damaged twin.",
    "labels": "The share of the k nearest that have the query's label.",
    "busy": "Other processes loaded the machine, so the time may be too long.",
    "sweep": "Give any setting several values, as in 64,512, and the plots become lines.",
}


class HelpDialog(Dialog[None]):
    BINDINGS = [Binding("question_mark", "dismiss(None)", show=False)]

    def __init__(self, dashboard: type[DOMNode]) -> None:
        super().__init__("Help", "↓ more keys, and terms · esc close")
        self._sections: dict[str, type[DOMNode]] = {"Everywhere": dashboard}
        self._sections |= {name: view_class(name) for name in VIEW_NAMES}
        self._sections |= {"Tables": Table, "Results": ResultTable, "Maps": BrailleMap}

    def body(self) -> ComposeResult:
        table = Grid.grid(padding=(0, 2))
        table.add_column(style=ACCENT, no_wrap=True)
        table.add_column()
        sections = {title: self._keys_of(owner) for title, owner in self._sections.items()}
        for title, rows in (sections | {"Terms": _TERMS}).items():
            if not rows:
                continue
            table.add_row("", Text.assemble((title, "bold underline")))
            for name, meaning in rows.items():
                table.add_row(Text(name), Text(meaning))
            table.add_row()
        with VerticalScroll():
            yield Static(table)

    def _keys_of(self, owner: type[DOMNode]) -> dict[str, str]:
        keys: dict[str, str] = {}
        for binding in owner.BINDINGS:
            if isinstance(binding, Binding) and binding.description:
                first = binding.with_key(binding.key.split(",")[0], binding.key_display)
                keys[self.app.get_key_display(first)] = binding.tooltip or binding.description
        return keys
