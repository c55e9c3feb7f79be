"""The numbered views, on one line."""

from collections.abc import Sequence

from rich.style import Style
from rich.text import Text

from trajtui.ui.state.session import Session
from trajtui.ui.terminal.canvas import Canvas
from trajtui.ui.terminal.palette import ACCENT, MUTED


class ViewTabs(Canvas):
    def __init__(self, session: Session, names: Sequence[str]) -> None:
        super().__init__()
        self._session = session
        self._names = names
        self._active = names[0]

    def on_mount(self) -> None:
        self._session.watch(self, self.redraw)

    def activate(self, name: str) -> None:
        self._active = name
        self.redraw()

    def draw(self, width: int, height: int) -> list[Text]:
        line, jobs = Text(" "), len(self._session.jobs)
        for number, name in enumerate(self._names, 1):
            label = f"{name} ({jobs:,}) " if name == "Queue" and jobs else f"{name} "
            if name == self._active:
                tab = Text.assemble((f" {number} {label}", f"bold reverse {ACCENT}"))
            else:
                tab = Text.assemble((f" {number} ", ACCENT), (label, MUTED))
            tab.stylize(Style(meta={"@click": f"screen.view({name!r})"}))
            line += tab + " "
        return [line]
