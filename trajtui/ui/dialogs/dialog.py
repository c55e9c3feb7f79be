"""What every dialog shares: a titled box, its keys along the bottom, and Escape to leave."""

from typing import TypeVar

from rich.text import Text
from textual.app import ComposeResult
from textual.binding import Binding
from textual.containers import Vertical
from textual.screen import ModalScreen
from textual.widgets import Static

from trajtui.store.text import printable

T = TypeVar("T")


class Dialog(ModalScreen[T | None]):
    BINDINGS = [Binding("escape,q", "dismiss(None)", show=False)]

    def __init__(self, title: str, keys: str) -> None:
        super().__init__()
        self._heading = title
        self._keys = keys

    def body(self) -> ComposeResult:
        raise NotImplementedError

    def compose(self) -> ComposeResult:
        with Vertical(classes="dialog") as box:
            box.border_title, box.border_subtitle = Text(self._heading), Text(self._keys)
            yield from self.body()


class Remark(Static):
    """A few lines of help or complaint, in plain text."""

    def __init__(self, text: str = "") -> None:
        super().__init__(printable(text), markup=False)

    def say(self, text: object, *, problem: bool = False) -> None:
        self.update(printable(text))
        self.set_class(problem, "problem")
