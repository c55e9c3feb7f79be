"""Which measure to use and how to compute it, beside the figure behind each step."""

from collections.abc import Callable, Sequence

from rich.console import Group
from rich.table import Table
from rich.text import Text
from textual.app import ComposeResult
from textual.binding import Binding
from textual.containers import Horizontal, VerticalScroll
from textual.widgets import Label, Static

from trajtui.experiments.analysis.suitability import Suitability
from trajtui.experiments.analysis.verdict import Verdict, verdicts
from trajtui.experiments.definitions import parsers
from trajtui.experiments.definitions.result import Result
from trajtui.store.text import printable
from trajtui.ui.figures.damage import damage
from trajtui.ui.figures.tradeoff import NO_TRADEOFF, tradeoff
from trajtui.ui.plots.chart import Figure
from trajtui.ui.plots.plot import Plot
from trajtui.ui.state.session import Session
from trajtui.ui.terminal.palette import ACCENT, CAUTION, GOOD, MUTED
from trajtui.ui.views.view import Gallery, View
from trajtui.ui.widgets.field import Field

_USUAL_ACCURACY = 0.9
_EMPTY = "Once runs have finished, this names the measure to use, and how to compute it."


class VerdictView(View):
    BINDINGS = [
        Binding("left", "step(-1)", "Previous figure or problem", show=False),
        Binding("right", "step(1)", "Next figure or problem", show=False),
        Binding("l", "limits", "Set the accuracy and memory limits", show=False),
    ]

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self._plot = Plot(classes="panel")
        self._accuracy = Field(f"{_USUAL_ACCURACY}", "any")
        self._memory = Field("", "any")
        self._limits: tuple[float, float | None] = _USUAL_ACCURACY, None
        self._pages: list[tuple[Verdict, bool]] = []  # and whether it shows the damage figure
        self.chosen = 0
        self._shown: object = None

    def compose(self) -> ComposeResult:
        with VerticalScroll(classes="panel") as panel:
            panel.border_title, panel.border_subtitle = "Verdict", "←→ next · l limits"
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
        found = verdicts(self.session.board.results, *self._limits)
        self._pages = _pages(found, self.session.board.results)
        at = self.chosen % max(len(self._pages), 1)
        text = _describe(found, self._pages[at][0]) if found else Text(_EMPTY, MUTED)
        self.query_one("#verdicts", Static).update(text)
        self._plot.show(self.figure_at(at))

    def gallery(self) -> Gallery:
        return self

    def figure_at(self, index: int) -> Figure:
        if not self._pages:
            return NO_TRADEOFF
        verdict, of_damage = self._pages[index % len(self._pages)]
        if not of_damage:
            return tradeoff(verdict, self._limits[0])
        results, data = self.session.board.results, verdict.run.fingerprint
        return damage(result for result in results if result.fingerprint == data)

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


def _pages(found: Sequence[Verdict], results: Sequence[Result]) -> list[tuple[Verdict, bool]]:
    """A data set's damage figure comes before its problems' own."""
    damaged, pages = {r.fingerprint for r in results if r.mrr is not None}, []
    for verdict in found:
        if has_figure := verdict.run.fingerprint in damaged:
            damaged.remove(verdict.run.fingerprint)
            pages.append((verdict, True))
        if verdict.groups or not has_figure:
            pages.append((verdict, False))
    return pages


def _describe(found: list[Verdict], chosen: Verdict) -> Group:
    """Both answers first, as a small screen shows little else; then the reasons, and the rest."""
    at, first = found.index(chosen), chosen.measure
    lines = Table.grid(padding=(0, 1))

    def add(mark: str, text: str, style: str = "") -> None:
        lines.add_row(Text(mark, MUTED), Text(printable(text), style))

    def answer(mark: str, step: Verdict | Suitability) -> None:
        add(mark, step.headline, f"bold {GOOD if step.winners else CAUTION}")

    answer("1", first)
    for number, verdict in [*enumerate(found, 1)][at:] + [*enumerate(found, 1)][:at]:
        title = verdict.title + f" [{number} of {len(found)}]" * (len(found) > 1)
        if verdict.measure != first:
            answer("1", first := verdict.measure)
        answer("2", verdict)
        add("", title, ACCENT if verdict is chosen else MUTED)
        for detail in (*first.details * (verdict is chosen), *verdict.details):
            add("·", detail)
        add("", "")
    return Group(lines)
