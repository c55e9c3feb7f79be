"""The four live plots: side by side where there is room, and otherwise as tabs."""

from dataclasses import replace

from rich.style import Style
from rich.text import Text
from textual import events
from textual.app import ComposeResult
from textual.binding import Binding
from textual.containers import Grid

from trajtui.experiments.definitions.spec import SCORED_TASKS
from trajtui.ui.figures.damage import DAMAGE, damage
from trajtui.ui.figures.four_plots import HR_AT_K, PANELS, hr_name, without_identify
from trajtui.ui.plots.chart import Figure
from trajtui.ui.plots.plot import Plot
from trajtui.ui.state.session import Session
from trajtui.ui.terminal.palette import ACCENT, MUTED

_FIRST_SCORE = list(PANELS).index(HR_AT_K)
# A panel's score, the one that it shows when that is missing, and its name then.
_BY_LABEL = {
    HR_AT_K: ("hr_at_k", "label_precision", "Label precision"),
    "RI": ("ri", "label_ari", "Label ARI"),
}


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
        self._revision = -1
        self._board = session.board
        self._damage = Figure()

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
        """The full screen leafs on from the four to the damage figure, once there is one."""
        self._catch_up()
        index %= len(PANELS) + bool(self._damage.charts)
        if index == len(PANELS):
            return self._damage
        figure = list(PANELS.values())[index](self._board, self._session.live)
        if index == _FIRST_SCORE and not figure.charts and self._damage_stands_in():
            return self._damage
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

    def _catch_up(self) -> None:
        board = self._session.board
        if self._revision != board.revision:
            self._revision = board.revision
            self._board, self._damage = without_identify(board), damage(board.results)

    def _damage_stands_in(self) -> bool:
        """Without knn runs, the damage figure takes the place of HR@k."""
        tasks = {result.spec.task for result in self._session.board.results}
        return bool(self._damage.charts) and "knn" not in tasks

    def _named(self, panel: str) -> str:
        """k is that of the results or, until there are any, of the set-up."""
        if panel == HR_AT_K and self._damage_stands_in():
            return DAMAGE
        if panel in _BY_LABEL:
            column, instead, name = _BY_LABEL[panel]
            groups = self._board.lineup.groups
            if any(g.figure(instead) for g in groups) and not any(g.figure(column) for g in groups):
                return name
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
