"""What the dashboard asks of each view."""

from typing import Protocol

from textual.containers import Container

from trajtui.experiments.definitions.result import Result
from trajtui.ui.plots.chart import Figure
from trajtui.ui.state.session import Session


class Gallery(Protocol):
    """Figures that can be leafed through on the full screen."""

    chosen: int

    def figure_at(self, index: int) -> Figure: ...


class View(Container):
    """It is brought up to date only while it shows."""

    def __init__(self, session: Session) -> None:
        super().__init__()
        self.session = session

    def on_mount(self) -> None:
        self.session.watch(self, self._sync_if_shown)

    def sync(self) -> None:
        raise NotImplementedError

    def enter(self, highlighted: Result | None) -> None:
        """Called on coming into view, with the run under the cursor in Compare."""
        self.sync()
        self.focus_first()

    def gallery(self) -> Gallery | None:
        return None

    def focus_first(self) -> None:
        self.screen.set_focus(next((w for w in self.query("*") if w.focusable), None))

    def _sync_if_shown(self) -> None:
        if self.display:
            self.sync()
