"""Choosing a data set and how to read it, and loading it in the background."""

from __future__ import annotations

from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING

from textual import events, work
from textual.app import ComposeResult
from textual.binding import Binding

from measures.errors import UserError
from trajtui.data.errors import ColumnsError, DoubtError
from trajtui.data.options import LoadOptions
from trajtui.data.sources.recent import recent
from trajtui.ui.data.browser import Browser
from trajtui.ui.data.column_picker import ColumnPicker
from trajtui.ui.data.option_form import OptionForm
from trajtui.ui.dialogs.dialog import Dialog, Remark
from trajtui.ui.off_loop import off_loop
from trajtui.ui.state.loading import Loader
from trajtui.ui.state.runner_calls import open_data

if TYPE_CHECKING:
    from trajtui.data import Dataset

_HINT = "CSV, Parquet, JSON, GPX, KML, TCX, NMEA, IGC and more; a file, folder or archive."
_BAR_CELLS = 32


class OpenDataScreen(Dialog[tuple["Dataset", LoadOptions]]):
    BINDINGS = [Binding("escape", "back", show=False)]

    def __init__(self, source: str, options: LoadOptions, load_now: bool = False) -> None:
        super().__init__("Open data", "enter open · ↑↓ choose · tab complete, options · esc cancel")
        self._load_now = load_now
        self._options_of = {source: options}
        self._browser, self._form = Browser(source), OptionForm(options)
        self._remark = Remark(_HINT)
        self._loader = Loader(self._show_progress)
        self._is_busy = False

    def body(self) -> ComposeResult:
        yield self._browser
        yield self._form
        yield self._remark

    @work
    async def on_mount(self) -> None:
        if self._load_now:
            self._start()
        self._options_of = await off_loop(recent) | self._options_of

    def on_unmount(self) -> None:
        self._loader.cancel()

    def on_descendant_focus(self, event: events.DescendantFocus) -> None:
        if not self._is_busy and not self._remark.has_class("problem"):
            self._remark.say(self._form.help_for(event.widget) or _HINT)

    def on_browser_pointed(self) -> None:
        """One file's options would misread another, so they follow the file unless typed."""
        if not self._is_busy:
            self._remark.say(_HINT)
            if not self._form.is_edited:
                self._form.show(self._options_of.get(self._browser.source, LoadOptions()))

    def on_browser_chosen(self) -> None:
        self._start()

    def on_input_submitted(self) -> None:
        self._start()

    def action_back(self) -> None:
        if self._loader.progress:
            self._loader.cancel()
        else:
            self.dismiss(None)

    def _start(self) -> None:
        if not self._is_busy:
            self._is_busy = True
            self.run_worker(self._open(self._browser.source))

    async def _open(self, source: str) -> None:
        try:
            options = self._form.options()
            dataset = await self._loader.do("opening", partial(open_data, source, options))
        except UserError as error:
            self._remark.say(error.brief if isinstance(error, DoubtError) else error, problem=True)
            if isinstance(error, ColumnsError) and error.preview:
                picker = ColumnPicker(error.preview, error.question)
                if columns := await self.app.push_screen_wait(picker):
                    self._options_of[source] = replace(options, columns=columns)
                    self._form.show(self._options_of[source])
                    await self._open(source)
        else:
            if dataset is None:
                self._remark.say("Cancelled. The data that was open stays open.")
            else:
                self.dismiss((dataset, options))
        finally:
            self._is_busy = False

    def _show_progress(self) -> None:
        if progress := self._loader.progress:
            share = progress.fraction or 0
            bar = ("━" * round(share * _BAR_CELLS)).ljust(_BAR_CELLS, "─")
            self._remark.say(f"{bar} {share:4.0%}  {progress.activity} · esc stops it")
