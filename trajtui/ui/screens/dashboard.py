"""The main screen: the views, and the keys that work in all of them.

What the first screen does not need is imported where it is used.
"""

from __future__ import annotations

from functools import partial
from typing import TYPE_CHECKING

from textual import events, work
from textual.app import ComposeResult
from textual.binding import Binding
from textual.containers import Container
from textual.screen import Screen

from trajtui.ui.dialogs.setting_list import SettingList
from trajtui.ui.panels.key_bar import KeyBar
from trajtui.ui.panels.notice import Notice
from trajtui.ui.panels.progress_line import ProgressLine
from trajtui.ui.panels.result_table import ResultTable
from trajtui.ui.panels.status_bar import StatusBar
from trajtui.ui.panels.view_tabs import ViewTabs
from trajtui.ui.state.session import Session
from trajtui.ui.views import VIEW_NAMES, View, view_class
from trajtui.ui.views.compare import CompareView

if TYPE_CHECKING:
    from trajtui.ui.dialogs.settings import Edited

_ROOMY = 110, 34  # columns and rows from which all four plots show at once
# Handled before the next key is read, so that keys arriving together over SSH keep their order.
_key = partial(Binding, priority=True)


class Dashboard(Screen[None]):
    BINDINGS = [
        _key("r", "run", "run", tooltip="Run the set-up afresh, after any runs that wait"),
        _key("x", "cancel", "cancel", tooltip="Cancel the run under way and all that wait"),
        _key("e", "export", "export", tooltip="Export a table, figures or the set-up"),
        _key("o", "open_data", "open", tooltip="Open other data"),
        _key("s", "settings", "settings", tooltip="Change any setting"),
        _key("p", "presets", "presets", tooltip="Load one of the paper's experiments"),
        _key("m", "edit('measure')", "measures", tooltip="Choose the measures"),
        _key("f", "full_screen", "full screen", tooltip="Show a plot full screen"),
        _key("a", "next_axis", "axis", tooltip="Plot against another setting, or as bars"),
        _key("y", "copy", "copy", tooltip="Copy the table, or its marked runs, as CSV"),
        _key("b", "baseline", "Pin or unpin the highlighted run as the baseline", show=False),
        _key("c", "clone", "Clone the highlighted run, to change a setting", show=False),
        *(
            _key(str(number), f"view({name!r})", f"Go to {name}", show=False)
            for number, name in enumerate(VIEW_NAMES, 1)
        ),
        Binding("escape", "escape", show=False),
        _key("ctrl+p", "app.command_palette", "commands", tooltip="Search all commands"),
        _key("question_mark", "help", "help", tooltip="Show the keys and terms"),
        _key("q", "app.quit", "quit", tooltip="Quit; waiting runs can be resumed next time"),
    ]

    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session = session
        self._compare = CompareView(session)
        self._views: dict[str, View] = {"Compare": self._compare}
        self.view: View = self._compare

    def compose(self) -> ComposeResult:
        self._fit(*self.app.size)
        yield StatusBar(self._session)
        yield ViewTabs(self._session, VIEW_NAMES)
        yield Container(self._compare, id="views")
        yield Notice(self._session)
        yield ProgressLine(self._session)
        yield KeyBar(self.BINDINGS)

    def on_mount(self) -> None:
        self.view.enter(None)

    def on_resize(self, event: events.Resize) -> None:
        self._fit(*event.size)

    @property
    def table(self) -> ResultTable:
        """The one that export, baseline and clone act on."""
        return next(iter(self.view.query(ResultTable)), self._compare.table)

    async def action_view(self, name: str) -> None:
        self.minimize()
        if name not in self._views:
            view = self._views[name] = view_class(name)(self._session)
            view.display = False
            await self.query_one("#views").mount(view)
        self.view.display = False
        self.view = self._views[name]
        self.view.display = True
        self.view.enter(self._compare.table.current)
        self.query_one(ViewTabs).activate(name)

    def action_run(self) -> None:
        self._session.run(self._session.experiment)

    def action_cancel(self) -> None:
        self._session.cancel()

    def action_escape(self) -> None:
        if self.focused and self.focused.check_consume_key("a", "a"):  # it takes typing
            self.view.focus_first()
        self._session.say()

    def action_edit(self, name: str) -> None:
        self._compare.query_one(SettingList).edit(name)

    async def action_settings(self) -> None:
        from trajtui.ui.dialogs.settings import SettingsDialog

        dialog = SettingsDialog("Settings", self._session.experiment, self._session.has_time)
        await self.app.push_screen(dialog, self._adopt)

    async def action_presets(self) -> None:
        from trajtui.ui.dialogs.presets import PresetsDialog

        await self.app.push_screen(PresetsDialog(self._session.experiment), self._adopt)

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

    def action_next_axis(self) -> None:
        if self._session.board.next_axis():
            self._session.update()
        else:
            self._session.say("No setting has two values yet. Give one several, as in 64,512.")

    async def action_full_screen(self) -> None:
        from trajtui.ui.screens.full_screen import FullScreenPlot

        if gallery := self.view.gallery():
            await self.app.push_screen(FullScreenPlot(self._session, gallery))
        elif self.maximized:
            self.minimize()
        elif maps := self.view.query("BrailleMap"):
            self.maximize(maps.first().focus(), container=False)

    def action_baseline(self) -> None:
        self.table.pin()

    def action_clone(self) -> None:
        self.table.clone()

    async def action_export(self) -> None:
        from trajtui.ui.screens.exporting import offer_export

        await offer_export(self._session, self.table)

    def action_copy(self) -> None:
        from trajtui.ui.screens.exporting import copy_table

        self._session.attempt(copy_table(self._session, self.table))

    async def action_help(self) -> None:
        from trajtui.ui.screens.help import HelpDialog

        await self.app.push_screen(HelpDialog(Dashboard))

    def _adopt(self, edited: Edited | None) -> None:
        if edited:
            self._session.set_up(edited.experiment)
            if edited.run_now:
                self.action_run()

    def _fit(self, width: int, height: int) -> None:
        self.set_class(width >= _ROOMY[0] and height >= _ROOMY[1], "-roomy")
