"""The latest message. Unlike a toast it needs no timer, and waits to be read."""

from rich.text import Text
from textual.widgets import Static

from trajtui.ui.state.session import Session


class Notice(Static):
    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session = session
        self._shown = ""

    def on_mount(self) -> None:
        self.display = False
        self._session.watch(self, self._sync)

    def on_click(self) -> None:
        self._session.say()

    def _sync(self) -> None:
        text, problem = self._session.notice, self._session.notice_is_problem
        if text != self._shown:
            self._shown, self.display = text, bool(text)
            self.update(Text.assemble(("! " * problem, "bold"), text, ("  (esc)", "dim")))
            self.set_class(problem, "-problem")
