"""Writing results, their figures or the set-up to a file, or to the clipboard."""

import os
from collections.abc import Callable, Mapping, Sequence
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
from trajtui.experiments.definitions.spec import RunSpec
from trajtui.experiments.planning.experiment import Experiment
from trajtui.experiments.planning.experiment_file import experiment_text
from trajtui.store.export import (
    FIGURE_FORMATS,
    Row,
    figure_format_of,
    format_of,
    render,
    write_bytes,
)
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
    "toml": ("set-up", ".toml"),
    **{name: (name.upper(), f".{name}") for name in FIGURE_FORMATS},
}


class ExportDialog(Dialog[str]):
    """Dismisses with what to tell the user. `specs` name the inputs of the runs on show."""

    BINDINGS = [
        Binding("enter", "save", show=False, priority=True),
        Binding("ctrl+y", "copy", show=False, priority=True),
        Binding("down", "app.focus_next", show=False),
        Binding("up", "app.focus_previous", show=False),
    ]

    def __init__(self, scopes: Scopes, experiment: Experiment, specs: Sequence[RunSpec]) -> None:
        super().__init__("Export", "enter write · ctrl+y copy · ↑↓←→ choose · esc cancel")
        self._scopes = scopes
        self._experiment = experiment
        self._data = {experiment.data, *(spec.data for spec in specs)}
        self._labels = {*experiment.values("labels"), *(spec.labels for spec in specs)}
        self._file = Field("results.csv")
        self._scope = Segmented(list(scopes))
        self._formats = Segmented([label for label, _ in _FORMATS.values()])

    def body(self) -> ComposeResult:
        with Grid(classes="form"):
            for label, widget in ("File", self._file), ("Rows", self._scope), ("As", self._formats):
                yield Label(label, classes="muted")
                yield widget
        yield Remark(_whereabouts())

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
            clash = partial(require_no_clash, [path], data=self._data, files=self._labels)
            await off_loop(clash)
            if self._format() in FIGURE_FORMATS:
                self.query_one(Remark).say("Drawing…")
            content, what = await off_loop(self._file_content)
            self.query_one(Remark).say(_whereabouts())
            if os.path.lexists(path) and not await self.app.push_screen_wait(
                Confirm("Replace?", f"{path} already exists.", "Replace", "Keep", default=False)
            ):
                return
            await off_loop(partial(write_bytes, content, path))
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
        if path.suffix.lower() == ".toml":
            return "toml"
        return figure_format_of(path) or format_of(path)

    def _path(self) -> Path:
        if not (name := self._file.value.strip()):
            raise InputError("The file has no name.", "Type one, such as results.csv.")
        return expanded(name)

    def _rows(self) -> Sequence[Row]:
        if not (rows := list(self._scopes.values())[self._scope.chosen]()):
            raise InputError("There are no results to export yet.", "Press esc, then r to run.")
        return rows

    def _content(self) -> tuple[str, str]:
        if self._format() == "toml":
            return experiment_text(self._experiment), "the set-up"
        if self._format() in FIGURE_FORMATS:
            raise InputError("Figures cannot be copied.", "Press enter to write the file.")
        rows = self._rows()
        return render(rows, self._format(), COLUMNS), counted(len(rows), "run")

    def _file_content(self) -> tuple[bytes, str]:
        if (format := self._format()) not in FIGURE_FORMATS:
            text, what = self._content()
            return text.encode(errors="backslashreplace"), what
        from trajtui.figures.paper.document import render_figures

        rows = self._rows()
        return render_figures(rows, format), f"the figures of {counted(len(rows), 'run')}"


def _whereabouts() -> str:
    return f"In {Path.cwd()} unless you give a folder."
