"""Every stored run, to sort, filter and bring back into the comparison."""

from textual import work
from textual.app import ComposeResult
from textual.binding import Binding
from textual.containers import Horizontal
from textual.widgets import Label

from measures.errors import UserError
from trajtui.experiments.definitions.result import Result
from trajtui.store.text import printable
from trajtui.ui.off_loop import off_loop
from trajtui.ui.panels.result_columns import WHEN, data_column, result_columns
from trajtui.ui.panels.result_table import ResultTable
from trajtui.ui.state.board import varying_settings
from trajtui.ui.state.filtering import filtered
from trajtui.ui.state.session import Session
from trajtui.ui.terminal.wording import counted
from trajtui.ui.views.view import View
from trajtui.ui.widgets.field import Field

_RUNS_COMPARED = 200  # the newest decide which columns there are
_MOST_TO_COMPARE = 1000


class HistoryView(View):
    BINDINGS = [
        Binding("slash", "filter", "Filter, by words or as in k=10 total_s<0.5", show=False),
        Binding("a", "add", "Add the marked runs to the comparison", show=False),
        Binding("A", "add(True)", "Add all the runs listed", show=False),
    ]

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self.table = ResultTable(session, "Reading the history…")
        self._filter = Field(placeholder="dtw knn  or  batch_size=64 total_s<0.5")
        self._stored: list[Result] = []
        self._revision = -1

    def compose(self) -> ComposeResult:
        yield self.table
        with Horizontal(id="filter"):
            yield Label(" / Filter ", classes="muted")
            yield self._filter

    def sync(self) -> None:
        if self._revision != self.session.board.revision:
            self._revision = self.session.board.revision
            self._read()

    def action_filter(self) -> None:
        self._filter.focus()

    def action_add(self, everything: bool = False) -> None:
        chosen = self.table.items if everything else self.table.selection
        if len(chosen) > _MOST_TO_COMPARE:
            self.session.say(f"Filter first: {_MOST_TO_COMPARE:,} is the most.", problem=True)
        elif ids := {result.run_id for result in chosen}:
            self.session.board.adopt(
                result for result in reversed(self._stored) if result.run_id in ids
            )
            self.session.say(f"Added {counted(len(chosen), 'run')} to 1 Compare.")

    def on_input_changed(self) -> None:
        self._show()

    def on_input_submitted(self) -> None:
        self.focus_first()

    @work(exclusive=True)
    async def _read(self) -> None:
        try:
            self._stored = await off_loop(self.session.archive.results)
        except UserError as error:
            self.table.empty = printable(error)
            self.table.redraw()
        else:
            self._show()

    def _show(self) -> None:
        table = self.table
        table.empty = "No run matches the filter." if self._stored else "No run is stored yet."
        try:
            results = filtered(self._stored, self._filter.value)
        except UserError as error:
            results, table.empty = [], printable(error)
        newest = results[:_RUNS_COMPARED]
        settings = varying_settings(result.spec for result in newest)
        columns = result_columns(newest, settings, self.session.board.baseline)
        table.show(results, [WHEN, data_column(lambda result: result.dataset), *columns])
        keys = "a add to Compare · enter details · c clone · space mark · ←→ sort"
        table.entitle(f"History ({len(results):,} of {len(self._stored):,})", keys)
