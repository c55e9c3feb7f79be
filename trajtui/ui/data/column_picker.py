"""The first rows of a table, with keys to say which column is which."""

from rich.text import Text
from textual.app import ComposeResult
from textual.binding import Binding
from textual.widgets import DataTable, Static

from trajtui.data.errors import Preview
from trajtui.data.options import COLUMN_ROLES, FILE_NAME, NO_COLUMN
from trajtui.store.text import printable
from trajtui.ui.dialogs.dialog import Dialog, Remark
from trajtui.ui.terminal.palette import ACCENT, MUTED

_KEYS = {"id": "i", "lon": "x", "lat": "y", "time": "t", "line": "l"}
_UNSET = {"id": "one trip per file", "lon": "?", "lat": "?", "time": "none", "line": "none"}
_WIDEST = 24


class _Rows(DataTable[Text]):
    # Not a priority binding of the screen, which would overtake keys typed just before it.
    BINDINGS = [Binding("enter", "screen.accept", show=False)]


class ColumnPicker(Dialog[str]):
    """Dismisses with the text for `--columns`."""

    BINDINGS = [
        *(Binding(key, f"assign({role!r})", show=False) for role, key in _KEYS.items()),
        Binding("s", "swap", show=False),
    ]

    def __init__(self, preview: Preview, problem: str) -> None:
        keys = "←→ column · letter: give role · s swap x, y · enter open · esc back"
        super().__init__(f"Columns of {printable(preview.file)}", keys)
        self._preview, self._problem = preview, problem
        self._table = _Rows(cursor_type="column")
        self._summary = Static()
        self._roles = {role: self._columns(preview.guess.get(role, "")) for role in _KEYS}

    def body(self) -> ComposeResult:
        yield Remark(self._problem)
        yield self._table
        yield self._summary

    def on_mount(self) -> None:
        self._show()

    def action_assign(self, role: str) -> None:
        """A second press takes the role away. An id or a time may be made of several columns."""
        column = self._table.cursor_column
        had_it = column in self._roles[role]
        roles = {name: [c for c in held if c != column] for name, held in self._roles.items()}
        if not had_it:
            roles[role] = sorted([*roles[role], column]) if role in ("id", "time") else [column]
            for rival in {"line": ("lon", "lat"), "lon": ("line",), "lat": ("line",)}.get(role, ()):
                roles[rival] = []
        self._roles = roles
        self._show()

    def action_swap(self) -> None:
        self._roles["lon"], self._roles["lat"] = self._roles["lat"], self._roles["lon"]
        self._show()

    def action_accept(self) -> None:
        chosen = {role: self._label(role) for role in COLUMN_ROLES if role != "order"}
        if not chosen["line"]:
            if not (chosen["lon"] and chosen["lat"]):
                complaint = "Press x on the longitude's column and y on the latitude's."
                self.query_one(Remark).say(complaint, problem=True)
                return
            chosen |= {"id": chosen["id"] or FILE_NAME, "time": chosen["time"] or NO_COLUMN}
        self.dismiss(",".join(f"{role}={label}" for role, label in chosen.items() if label))

    def _columns(self, label: str) -> list[int]:
        names = self._preview.names
        parts = [label] if label in names else label.split("+")
        return [names.index(part) for part in parts if part in names]

    def _label(self, role: str) -> str:
        return "+".join(self._preview.names[column] for column in self._roles[role])

    def _show(self) -> None:
        table, cursor = self._table, self._table.cursor_column
        role_of = {column: role for role, columns in self._roles.items() for column in columns}
        table.clear(columns=True)
        table.add_columns(*map(_cell, self._preview.names))
        table.add_row(
            *(
                Text(f"▲ {role_of[c]:4}" if c in role_of else " " * 6, "bold")
                for c in range(len(self._preview.names))
            )
        )
        table.add_rows([_cell(cell) for cell in row] for row in self._preview.rows)
        table.move_cursor(column=cursor)
        lines = (
            Text.assemble(
                (key, f"bold {ACCENT}"),
                f"  {role:6}",
                printable(self._label(role)) or (_UNSET[role], MUTED),
            )
            for role, key in _KEYS.items()
        )
        self._summary.update(Text("\n").join(lines))


def _cell(value: str) -> Text:
    text = Text(printable(value))
    text.truncate(_WIDEST, overflow="ellipsis")
    return text
