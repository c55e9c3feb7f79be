"""A yes-or-no question."""

from textual.app import ComposeResult
from textual.binding import Binding
from textual.containers import Horizontal
from textual.widgets import Button, Static

from trajtui.store.text import printable
from trajtui.ui.dialogs.dialog import Dialog


class Confirm(Dialog[bool]):
    """Dismisses with `None` if the question is put off."""

    BINDINGS = [
        Binding("y", "dismiss(True)", show=False),
        Binding("n", "dismiss(False)", show=False),
        Binding("left,right", "app.focus_next", show=False),
    ]

    def __init__(self, title: str, question: str, yes: str, no: str, *, default: bool) -> None:
        super().__init__(title, f"y {yes.lower()} · n {no.lower()} · esc back")
        self._question = question
        self._answers = {"yes": yes, "no": no}
        self._default = default

    def body(self) -> ComposeResult:
        yield Static(printable(self._question), markup=False)
        with Horizontal(classes="buttons"):
            for answer, label in self._answers.items():
                yield Button(label, id=answer, compact=True)

    def on_mount(self) -> None:
        self.query_one("#yes" if self._default else "#no").focus()

    def on_button_pressed(self, event: Button.Pressed) -> None:
        self.dismiss(event.button.id == "yes")
