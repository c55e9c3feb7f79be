"""The set-up, the four plots and the results."""

from textual.app import ComposeResult
from textual.binding import Binding

from trajtui.ui.panels.plot_grid import PlotGrid
from trajtui.ui.panels.result_columns import data_column, result_columns
from trajtui.ui.panels.result_table import ResultTable
from trajtui.ui.panels.sidebar import Sidebar
from trajtui.ui.state.session import Session
from trajtui.ui.views.view import Gallery, View

_EMPTY = "Results appear here as runs finish, a headless run's too. Earlier ones are in 5 History."


class CompareView(View):
    BINDINGS = [
        Binding("v", "next_plot", "Next plot", show=False),
        Binding("delete,backspace", "remove", "Take runs off the table", show=False),
        Binding("C", "clear", "Clear the table (the history keeps all)", show=False),
    ]

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self.plots = PlotGrid(session)
        self.table = ResultTable(session, _EMPTY)
        self._revision = -1

    def compose(self) -> ComposeResult:
        yield Sidebar(self.session)
        yield self.plots
        yield self.table

    def sync(self) -> None:
        self.plots.sync()
        board, table = self.session.board, self.table
        if self._revision == board.revision:
            return
        self._revision = board.revision
        columns = result_columns(board.results, board.lineup.varying, board.baseline)
        columns[2:2] = [data_column(board.lineup.data_label)] * board.lineup.several_datasets
        table.show(board.results, columns, follow=True)
        keys = "enter details · b baseline · c clone · space mark · ←→ sort"
        table.entitle(f"Results ({len(board.results):,})", keys if board.results else "")

    def gallery(self) -> Gallery:
        return self.plots

    def action_next_plot(self) -> None:
        self.plots.action_step(1)

    def action_remove(self) -> None:
        if self.table.has_focus:
            self.session.board.remove(self.table.selection)
            self.session.update()

    def action_clear(self) -> None:
        self.session.board.remove(self.session.board.results)
        self.session.live.forget()
        self.session.update()
