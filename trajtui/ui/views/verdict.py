"""Which measure to use within the user's limits, beside the plot of time against accuracy."""

from collections.abc import Callable

from rich.console import Group
from rich.table import Table
from rich.text import Text
from textual.app import ComposeResult
from textual.binding import Binding
from textual.containers import Horizontal, VerticalScroll
from textual.widgets import Label, Static

from trajtui.experiments.analysis.verdict import Verdict, verdicts
from trajtui.experiments.definitions import parsers
from trajtui.store.text import printable
from trajtui.ui.figures.tradeoff import NO_TRADEOFF, tradeoff
from trajtui.ui.plots.chart import Figure
from trajtui.ui.plots.plot import Plot
from trajtui.ui.state.session import Session
from trajtui.ui.terminal.palette import ACCENT, CAUTION, GOOD, MUTED
from trajtui.ui.views.view import Gallery, View
from trajtui.ui.widgets.field import Field

_USUAL_ACCURACY = 0.9
_EMPTY = "Once runs have finished, this names the fastest measure within your limits."


class VerdictView(View):
    BINDINGS = [
        Binding("left", "step(-1)", "Previous problem", show=False),
        Binding("right", "step(1)", "Next problem", show=False),
        Binding("l", "limits", "Set the accuracy and memory limits", show=False),
    ]

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self._plot = Plot(classes="panel")
        self._accuracy = Field(f"{_USUAL_ACCURACY}", "any")
        self._memory = Field("", "any")
        self._limits: tuple[float, float | None] = _USUAL_ACCURACY, None
        self._verdicts: list[Verdict] = []
        self.chosen = 0
        self._shown: object = None

    def compose(self) -> ComposeResult:
        with VerticalScroll(classes="panel") as panel:
            panel.border_title, panel.border_subtitle = "Verdict", "←→ problem · l limits"
            with Horizontal(id="limits"):
                yield Label("Accuracy at least ", classes="muted")
                yield self._accuracy
                yield Label("  memory at most ", classes="muted")
                yield self._memory
            yield Static(id="verdicts")
        yield self._plot

    def sync(self) -> None:
        state = self.session.board.revision, self._limits, self.chosen
        if state == self._shown:
            return
        self._shown = state
        found = self._verdicts = verdicts(self.session.board.results, *self._limits)
        at = self.chosen % max(len(found), 1)
        numbered = [_describe(v, n + 1, len(found), n == at) for n, v in enumerate(found)]
        text = Group(*numbered[at:], *numbered[:at]) if found else Text(_EMPTY, MUTED)
        self.query_one("#verdicts", Static).update(text)
        self._plot.show(self.figure_at(at))

    def gallery(self) -> Gallery:
        return self

    def figure_at(self, index: int) -> Figure:
        found = self._verdicts
        return tradeoff(found[index % len(found)], self._limits[0]) if found else NO_TRADEOFF

    def action_step(self, step: int) -> None:
        self.chosen += step
        self.sync()

    def action_limits(self) -> None:
        self._accuracy.focus()

    def on_input_changed(self) -> None:
        """The verdict follows the typing; half-typed text leaves it as it was."""
        try:
            self._limits = self._typed_limits()
        except ValueError:
            return
        self.sync()

    def on_input_submitted(self) -> None:
        try:
            self._typed_limits()
        except ValueError as expected:
            self.session.say(f"That limit cannot be used. Give {expected}.", problem=True)
        else:
            self.session.say()
            self.focus_first()

    def _typed_limits(self) -> tuple[float, float | None]:
        return _read(self._accuracy, _share) or 0, _read(self._memory, parsers.megabytes)


def _read(field: Field, parse: Callable[[str], float]) -> float | None:
    return parse(text) if (text := field.value.strip()) else None


def _share(text: str) -> float:
    if (value := parsers.not_negative(text)) > 1:
        raise ValueError("an accuracy from 0 to 1")
    return value


def _describe(verdict: Verdict, number: int, count: int, plotted: bool) -> Group:
    title = printable(verdict.title) + f" [{number} of {count}]" * (count > 1)
    details = Table.grid(padding=(0, 1))
    for detail in verdict.details:
        details.add_row("·", Text(printable(detail)))
    return Group(
        Text(title, ACCENT if plotted else MUTED),
        Text(printable(verdict.headline), f"bold {GOOD if verdict.winners else CAUTION}"),
        details,
        Text(),
    )
