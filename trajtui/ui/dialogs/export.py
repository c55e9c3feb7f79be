"""Writing results or the set-up to a file, or to the clipboard."""

import os
from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import partial
from pathlib import Path

from textual import work
from textual.app import ComposeResult
from textual.binding import Binding
from textual.containers import Grid
from textual.widgets import Label

from measures.errors import InputError, UserError
from trajtui.data.sources.clashes import require_no_clash
from trajtui.experiments.definitions.result import COLUMNS
from trajtui.experiments.planning.experiment import Experiment
from trajtui.experiments.planning.experiment_file import experiment_text
from trajtui.store.export import Row, format_of, render, write_text
from trajtui.store.paths import expanded
from trajtui.ui.dialogs.confirm import Confirm
from trajtui.ui.dialogs.dialog import Dialog, Remark
from trajtui.ui.off_loop import off_loop
from trajtui.ui.terminal.clipboard import copy
from trajtui.ui.terminal.wording import counted
from trajtui.ui.widgets.field import Field
from trajtui.ui.widgets.segmented import Segmented

Scopes = Mapping[str, Callable[[], Sequence[Row]]]

# Each format's label and suffix. The file's name decides the format, so the two never disagree.
_FORMATS = {
    "csv": ("CSV", ".csv"),
    "markdown": ("Markdown", ".md"),
    "latex": ("LaTeX", ".tex"),
    "toml": ("set-up as TOML", ".toml"),
}


class ExportDialog(Dialog[str]):
    """Dismisses with what to tell the user. `data` is what the runs on show were made from."""

    BINDINGS = [
        Binding("enter", "save", show=False, priority=True),
        Binding("ctrl+y", "copy", show=False, priority=True),
        Binding("down", "app.focus_next", show=False),
        Binding("up", "app.focus_previous", show=False),
    ]

    def __init__(self, scopes: Scopes, experiment: Experiment, data: Iterable[str]) -> None:
        super().__init__("Export", "enter write · ctrl+y copy · ↑↓←→ choose · esc cancel")
        self._scopes = scopes
        self._experiment = experiment
        self._data = {experiment.data, *data}
        self._file = Field("results.csv")
        self._scope = Segmented(list(scopes))
        self._formats = Segmented([label for label, _ in _FORMATS.values()])

    def body(self) -> ComposeResult:
        with Grid(classes="form"):
            for label, widget in ("File", self._file), ("Rows", self._scope), ("As", self._formats):
                yield Label(label, classes="muted")
                yield widget
        yield Remark(f"In {Path.cwd()} unless you give a folder.")

    def on_input_changed(self) -> None:
        self._formats.choose(list(_FORMATS).index(self._format()))
        self._scope.disabled = self._format() == "toml"

    def on_segmented_changed(self) -> None:
        stem, _ = os.path.splitext(self._file.value)  # noqa: PTH122 (the text may be no path yet)
        if (format := list(_FORMATS)[self._formats.chosen]) != self._format():
            self._file.value = (stem or "results") + _FORMATS[format][1]

    @work(exclusive=True)
    async def action_save(self) -> None:
        try:
            path = self._path()
            await off_loop(partial(require_no_clash, [path], data=self._data))
            text, what = await off_loop(self._content)
            if os.path.lexists(path) and not await self.app.push_screen_wait(
                Confirm("Replace?", f"{path} already exists.", "Replace", "Keep", default=False)
            ):
                return
            await off_loop(partial(write_text, text, path))
        except UserError as error:
            self.query_one(Remark).say(error, problem=True)
        else:
            self.dismiss(f"Wrote {what} to {path}.")

    @work(exclusive=True)
    async def action_copy(self) -> None:
        try:
            text, what = await off_loop(self._content)
            self.dismiss(await copy(self.app, text, what))
        except UserError as error:
            self.query_one(Remark).say(error, problem=True)

    def _format(self) -> str:
        path = Path(self._file.value.strip())
        return "toml" if path.suffix.lower() == ".toml" else format_of(path)

    def _path(self) -> Path:
        if not (name := self._file.value.strip()):
            raise InputError("The file has no name.", "Type one, such as results.csv.")
        return expanded(name)

    def _content(self) -> tuple[str, str]:
        if self._format() == "toml":
            return experiment_text(self._experiment), "the set-up"
        if not (rows := list(self._scopes.values())[self._scope.chosen]()):
            raise InputError("There are no results to export yet.", "Press esc, then r to run.")
        return render(rows, self._format(), COLUMNS), counted(len(rows), "run")
