"""The main screen: the views, and the keys that work in all of them."""

from collections.abc import Sequence
from functools import partial

from textual import events, work
from textual.app import ComposeResult
from textual.binding import Binding
from textual.containers import Container
from textual.screen import Screen
from textual.widgets import Footer, Input

from trajtui.experiments.result import COLUMNS, Result
from trajtui.store.export import Row, render
from trajtui.ui.background import off_loop
from trajtui.ui.clipboard import copy
from trajtui.ui.dialogs.export import ExportDialog
from trajtui.ui.dialogs.full_screen import FullScreenPlot
from trajtui.ui.dialogs.help import HelpDialog
from trajtui.ui.dialogs.presets import PresetsDialog
from trajtui.ui.dialogs.settings import Edited, SettingsDialog
from trajtui.ui.plots.map import BrailleMap
from trajtui.ui.session import Session
from trajtui.ui.views.compare import CompareView
from trajtui.ui.views.data import DatasetView
from trajtui.ui.views.history import HistoryView
from trajtui.ui.views.queue import QueueView
from trajtui.ui.views.verdict import VerdictView
from trajtui.ui.views.view import View
from trajtui.ui.views.why import WhyView
from trajtui.ui.widgets.notice import Notice
from trajtui.ui.widgets.progress_line import ProgressLine
from trajtui.ui.widgets.result_table import ResultTable
from trajtui.ui.widgets.setting_list import SettingList
from trajtui.ui.widgets.status_bar import StatusBar
from trajtui.ui.widgets.table import Table
from trajtui.ui.widgets.view_tabs import ViewTabs
from trajtui.ui.wording import counted

VIEWS: dict[str, type[View]] = {
    "Compare": CompareView,
    "Verdict": VerdictView,
    "Why": WhyView,
    "Queue": QueueView,
    "History": HistoryView,
    "Data": DatasetView,
}
_ROOMY = 110, 34  # columns and rows from which all four plots show at once


class Dashboard(Screen[None]):
    BINDINGS = (
        Binding("r", "run", "run", tooltip="Run the set-up afresh, after any runs that wait"),
        Binding("x", "cancel", "cancel", tooltip="Cancel the run under way and all that wait"),
        Binding("e", "export", "export", tooltip="Export as CSV, Markdown, LaTeX or TOML"),
        Binding("o", "open_data", "open", tooltip="Open other data"),
        Binding("s", "settings", "settings", tooltip="Change any setting"),
        Binding("p", "presets", "presets", tooltip="Load one of the paper's experiments"),
        Binding("m", "edit('measure')", "Choose the measures", show=False),
        Binding("f", "full_screen", "Show a plot full screen", show=False),
        Binding("b", "baseline", "Pin or unpin the highlighted run as the baseline", show=False),
        Binding("c", "clone", "Clone the highlighted run, to change a setting", show=False),
        Binding("y", "copy", "Copy the table, or its marked runs, as CSV", show=False),
        *(
            Binding(str(number), f"view({name!r})", f"Go to {name}", show=False)
            for number, name in enumerate(VIEWS, 1)
        ),
        Binding("escape", "escape", show=False),
        Binding("question_mark", "help", "help", tooltip="Show the keys and terms"),
        Binding("q", "app.quit", "quit", tooltip="Quit; waiting runs can be resumed next time"),
    )

    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session = session
        self._compare = CompareView(session)
        self._views: dict[str, View] = {"Compare": self._compare}
        self.view: View = self._compare

    def compose(self) -> ComposeResult:
        self._fit(*self.app.size)
        yield StatusBar(self._session)
        yield ViewTabs(self._session, list(VIEWS))
        yield Container(self._compare, id="views")
        yield Notice(self._session)
        yield ProgressLine(self._session)
        yield Footer(show_command_palette=False)

    def on_mount(self) -> None:
        self.view.enter()

    def on_resize(self, event: events.Resize) -> None:
        self._fit(*event.size)

    @property
    def table(self) -> ResultTable:
        """The one that export, baseline and clone act on."""
        return self.view.table if isinstance(self.view, HistoryView) else self._compare.table

    async def action_view(self, name: str) -> None:
        """A view is built when first asked for, which keeps the first screen quick."""
        self.view.display = False
        if name not in self._views:
            self._views[name] = VIEWS[name](self._session)
            await self.query_one("#views").mount(self._views[name])
        self.view = self._views[name]
        self.view.display = True
        self.view.enter()
        self.query_one(ViewTabs).activate(name)
        if isinstance(self.view, WhyView):
            self.view.select(self._compare.table.current)

    def action_run(self) -> None:
        self._session.run(self._session.experiment)

    def action_cancel(self) -> None:
        self._session.cancel()

    def action_escape(self) -> None:
        if isinstance(self.focused, Input):
            self.view.focus_first()
        self._session.say()

    def action_edit(self, name: str) -> None:
        self._compare.query_one(SettingList).edit(name)

    def action_settings(self) -> None:
        dialog = SettingsDialog("Settings", self._session.experiment, self._session.has_time)
        self.app.push_screen(dialog, self._adopt)

    def action_presets(self) -> None:
        self.app.push_screen(PresetsDialog(self._session.experiment), self._adopt)

    @work(exclusive=True)
    async def action_open_data(self, load_now: bool = False) -> None:
        from trajtui.ui.data import OpenDataScreen

        experiment = self._session.experiment
        dialog = OpenDataScreen(experiment.data, experiment.load_options, load_now=load_now)
        if opened := await self.app.push_screen_wait(dialog):
            self._session.use(*opened)
            self._session.say()

    def action_plot(self, index: int) -> None:
        self._compare.plots.action_choose(index)

    def action_full_screen(self) -> None:
        session, view = self._session, self.view
        if isinstance(view, VerdictView):
            self.app.push_screen(FullScreenPlot(session, view.figure_at, view.chosen))
        else:
            plots = self._compare.plots
            self.app.push_screen(FullScreenPlot(session, plots.figure_at, plots.chosen))

    def action_baseline(self) -> None:
        self.table.pin()

    def action_clone(self) -> None:
        self.table.clone()

    def action_export(self) -> None:
        sets = {"marked": self.table.marked, "table": list(self.table.items)}
        scopes = {
            f"{name} ({len(runs):,})": partial(_rows, runs) for name, runs in sets.items() if runs
        }
        dialog = ExportDialog(
            {**scopes, "whole history": self._session.archive.rows}, self._session.experiment
        )
        self.app.push_screen(dialog, lambda outcome: self._session.say(outcome or ""))

    def action_copy(self) -> None:
        self._session.attempt(self._copy(self.table.marked or list(self.table.items)))

    def action_help(self) -> None:
        sections = {"Everywhere": Dashboard, "Tables": Table, "Results": ResultTable}
        self.app.push_screen(HelpDialog({**sections, **VIEWS, "Maps": BrailleMap}))

    async def _copy(self, results: Sequence[Result]) -> None:
        if not results:
            self._session.say("There are no results to copy yet. Press r to run.", problem=True)
            return
        text = await off_loop(lambda: render(_rows(results), "csv", COLUMNS))
        self._session.say(await copy(self.app, text, counted(len(results), "run")))

    def _adopt(self, edited: Edited | None) -> None:
        if edited:
            self._session.set_up(edited.experiment)
            if edited.run_now:
                self.action_run()

    def _fit(self, width: int, height: int) -> None:
        self.set_class(width >= _ROOMY[0] and height >= _ROOMY[1], "-roomy")


def _rows(results: Sequence[Result]) -> list[Row]:
    return [result.row() for result in results]
