"""A run's answers on the map: a query's neighbours, the clusters, or a trip's twin."""

import threading
from concurrent.futures import CancelledError
from functools import partial

from rich.text import Text
from textual import work
from textual.app import ComposeResult
from textual.binding import Binding

from measures.errors import UserError
from measures.monitor import Monitor
from trajtui.experiments.definitions.formatting import score
from trajtui.experiments.definitions.result import Result
from trajtui.store.text import printable
from trajtui.ui.figures.map_layers import picture_of
from trajtui.ui.figures.matched_pairs import pairs_picture
from trajtui.ui.off_loop import off_loop
from trajtui.ui.plots.map import BrailleMap
from trajtui.ui.state.session import Session
from trajtui.ui.terminal.palette import colour_of
from trajtui.ui.views.view import View
from trajtui.ui.widgets.table import Column, Table

_EMPTY = (
    "Run knn or cluster with a target, or identify, to see here which neighbours a measure missed,"
    " its clusters, and what it took for a trip's twin."
)
# In the order of the list: what the arrows and `t` step through.
_STEPS = {
    "knn": "query · t truth · w pairs",
    "cluster": "cluster · t truth",
    "identify": "query · t layers · w pairs",
}


class _Drawing(Monitor):
    """Stops the work on a picture that is no longer wanted."""

    def __init__(self) -> None:
        self.unwanted = threading.Event()

    def check(self) -> None:
        if self.unwanted.is_set():
            raise CancelledError


class WhyView(View):
    BINDINGS = [
        Binding("up,k", "other_run(-1)", "Previous run", show=False),
        Binding("down,j", "other_run(1)", "Next run", show=False),
        Binding("left", "step(-1)", "Previous query or cluster", show=False),
        Binding("right", "step(1)", "Next query or cluster", show=False),
        Binding("t", "next_mode", "Switch between the true answer and the measure's", show=False),
        Binding("w", "toggle_pairs", "Show the points that the measure matched", show=False),
    ]

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self._runs = Table[Result](classes="panel")
        self._runs.can_focus = False
        self._map = BrailleMap(classes="panel")
        self._places = {task: [0, 0] for task in _STEPS}  # item and mode, kept between runs
        self._pairing, self._partner = False, 0
        self._revision = -1
        self._shown: object = ()

    def compose(self) -> ComposeResult:
        self._runs.entitle("Scored runs", "HR@k, ARI or MRR")
        yield self._runs
        yield self._map

    def enter(self, highlighted: Result | None) -> None:
        super().enter(highlighted)
        if highlighted in self._runs.items:
            self._runs.go_to(self._runs.items.index(highlighted))
            self.sync()

    def sync(self) -> None:
        board = self.session.board
        if self._revision != board.revision:
            self._revision = board.revision
            scored = [result for result in board.results if result.accuracy is not None]
            columns = [
                Column[Result]("run", self._label),
                Column[Result]("score", lambda r: Text(score(r.accuracy)), right=True, rank=1),
            ]
            self._runs.show(sorted(scored, key=lambda r: list(_STEPS).index(r.spec.task)), columns)
        result = self._runs.current
        state = result and (result, *self._places[result.spec.task], self._pairing, self._partner)
        if state != self._shown:
            self._shown = state
            self._draw(result)

    def on_table_moved(self) -> None:
        self.sync()

    def action_other_run(self, step: int) -> None:
        self._runs.action_move(step)

    def action_step(self, step: int) -> None:
        self._advance(0, step)

    def action_next_mode(self) -> None:
        if self._shows_pairs(self._runs.current):
            self._partner += 1
            self.sync()
        else:
            self._advance(1, 1)

    def action_toggle_pairs(self) -> None:
        if (result := self._runs.current) and result.spec.task == "cluster":
            self.session.say("Matched pairs are drawn for knn and identify runs.")
        else:
            self._pairing, self._partner = not self._pairing, 0
            self.sync()

    def _shows_pairs(self, result: Result | None) -> bool:
        return self._pairing and result is not None and result.spec.task != "cluster"

    def _advance(self, which: int, step: int) -> None:
        if result := self._runs.current:
            self._places[result.spec.task][which] += step
            self.sync()

    def _label(self, result: Result) -> Text:
        spec, lineup = result.spec, self.session.board.lineup
        if spec.task != "identify":
            return Text(lineup.label(result, task=True), colour_of(spec.measure))
        measure, _, rest = lineup.label(result, without="damage").partition(" ")
        kind = "undamaged" if spec.damage == "none" else spec.damage
        return Text(f"{measure} {kind} {rest}".rstrip(), colour_of(spec.measure))

    @work(exclusive=True)
    async def _draw(self, result: Result | None) -> None:
        if result is None:
            self._map.entitle("Map")
            self._map.show([], empty=_EMPTY)
            return
        task, name = result.spec.task, self._label(result).plain
        (item, mode), drawing = self._places[task], _Drawing()
        steps, draw = _STEPS[task], partial(picture_of, result, item, mode)
        if self._shows_pairs(result):
            steps = "query · t trip · w back"
            draw = partial(pairs_picture, result, item, self._partner, drawing)
            self._map.entitle(f"{name} · matching points…")
        keys = f"↑↓ run · ←→ {steps} · +- zoom"
        try:
            picture = await off_loop(draw)
        except UserError as error:
            self._map.entitle(name, keys)
            self._map.show([], empty=printable(error))
        else:
            self._map.entitle(f"{name} · {picture.subject}", keys)
            self._map.show(picture.layers, picture.legend, links=picture.links)
        finally:
            drawing.unwanted.set()
