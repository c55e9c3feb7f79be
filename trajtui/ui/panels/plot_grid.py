"""The four live plots: side by side where there is room, and otherwise as tabs."""

from dataclasses import replace

from rich.style import Style
from rich.text import Text
from textual import events
from textual.app import ComposeResult
from textual.binding import Binding
from textual.containers import Grid

from trajtui.experiments.definitions.spec import SCORED_TASKS
from trajtui.ui.figures.four_plots import HR_AT_K, PANELS, hr_name
from trajtui.ui.plots.chart import Figure
from trajtui.ui.plots.plot import Plot
from trajtui.ui.state.session import Session
from trajtui.ui.terminal.palette import ACCENT, MUTED


class PlotGrid(Grid, can_focus=True):
    BINDINGS = [
        Binding("left", "step(-1)", show=False),
        Binding("right", "step(1)", show=False),
        Binding("enter", "screen.full_screen", show=False),
    ]

    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session = session
        self._plots = [Plot(classes="panel") for _ in PANELS]
        self.chosen = 0

    def compose(self) -> ComposeResult:
        yield from self._plots

    def on_resize(self) -> None:
        self.sync()

    def on_click(self, event: events.Click) -> None:
        if isinstance(event.widget, Plot) and not event.style.meta.get("@click"):
            self.action_choose(self._plots.index(event.widget))

    def action_step(self, step: int) -> None:
        self.action_choose((self.chosen + step) % len(PANELS))

    def action_choose(self, index: int) -> None:
        self.chosen = index
        self.sync()

    def figure_at(self, index: int) -> Figure:
        figure = list(PANELS.values())[index % len(PANELS)](self._session.board, self._session.live)
        return replace(figure, title=self._named(HR_AT_K)) if figure.title == HR_AT_K else figure

    def sync(self) -> None:
        roomy = self.screen.has_class("-roomy")
        for index, plot in enumerate(self._plots):
            plot.set_class(index == self.chosen, "-chosen")
            if roomy or index == self.chosen:
                figure = self.figure_at(index)
                plot.show(figure if roomy else self._tabbed(figure))
        filled = [bool(plot.figure.charts) for plot in self._plots]
        scores_to_come = set(self._session.experiment.values("task")) & set(SCORED_TASKS)
        self.set_class(filled[0] and not (any(filled[2:]) or scores_to_come), "-times-only")

    def _named(self, panel: str) -> str:
        """k is that of the results or, until there are any, of the set-up."""
        ks = self._session.experiment.values("k")
        return hr_name(self._session.board.results, ks) if panel == HR_AT_K else panel

    def _tabbed(self, figure: Figure) -> Figure:
        """The other plots' names go beside the title."""
        tabs = [
            Text.assemble(figure.title, style=f"bold {ACCENT}")
            if index == self.chosen
            else Text(
                self._named(name),
                Style.parse(MUTED) + Style(meta={"@click": f"screen.plot({index})"}),
            )
            for index, name in enumerate(PANELS)
        ]
        caption = " · ".join(filter(None, [figure.caption, "v next plot"]))
        return replace(figure, title=Text(" │ ").join(tabs), caption=caption)
