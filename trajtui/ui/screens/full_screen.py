"""One plot on the whole screen, still live."""

from dataclasses import replace

from textual.app import ComposeResult
from textual.binding import Binding
from textual.screen import Screen

from trajtui.ui.panels.progress_line import ProgressLine
from trajtui.ui.plots.plot import Plot
from trajtui.ui.state.session import Session
from trajtui.ui.views.view import Gallery


class FullScreenPlot(Screen[None]):
    BINDINGS = [
        Binding("escape,f,q,enter", "dismiss", show=False),
        Binding("left", "step(-1)", show=False),
        Binding("right,v", "step(1)", show=False),
        Binding("a", "next_axis", show=False),
        Binding("x", "cancel", show=False),
    ]

    def __init__(self, session: Session, gallery: Gallery) -> None:
        super().__init__()
        self._session = session
        self._gallery = gallery
        self._at = gallery.chosen

    def compose(self) -> ComposeResult:
        yield Plot(classes="panel")
        yield ProgressLine(self._session)

    def on_mount(self) -> None:
        self._session.watch(self, self._sync)
        self._sync()

    def action_step(self, step: int) -> None:
        self._at += step
        self._sync()

    def action_next_axis(self) -> None:
        self._session.board.next_axis()
        self._session.update()

    def action_cancel(self) -> None:
        self._session.cancel()

    def _sync(self) -> None:
        figure = self._gallery.figure_at(self._at)
        caption = " · ".join(filter(None, [figure.caption, "←→ plot · esc back"]))
        self.query_one(Plot).show(replace(figure, caption=caption))
