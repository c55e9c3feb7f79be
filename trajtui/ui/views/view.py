"""What the dashboard asks of each view."""

from textual.containers import Container

from trajtui.ui.session import Session


class View(Container):
    """It is brought up to date only while it shows."""

    def __init__(self, session: Session) -> None:
        super().__init__()
        self.session = session

    def on_mount(self) -> None:
        self.session.watch(self, self._sync_if_shown)

    def sync(self) -> None:
        raise NotImplementedError

    def enter(self) -> None:
        """Called on coming into view."""
        self.sync()
        self.focus_first()

    def focus_first(self) -> None:
        self.screen.set_focus(next((w for w in self.query("*") if w.focusable), None))

    def _sync_if_shown(self) -> None:
        if self.display:
            self.sync()
