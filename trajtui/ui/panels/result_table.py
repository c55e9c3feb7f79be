"""A table of results, and what can be done with one of them."""

from textual import work
from textual.binding import Binding

from trajtui.experiments.definitions.result import Result
from trajtui.experiments.planning.experiment import Experiment
from trajtui.ui.state.session import Session
from trajtui.ui.widgets.table import Table


class ResultTable(Table[Result]):
    BINDINGS = [
        Binding("enter", "details", "Show all of a run's figures and settings", show=False),
        Binding("space", "mark", "Mark a run, to export, copy or remove it", show=False),
    ]

    def __init__(self, session: Session, empty: str) -> None:
        super().__init__(classes="panel")
        self.empty = empty
        self._session = session
        self._marked: set[str] = set()

    @property
    def marked(self) -> list[Result]:
        return [result for result in self.items if result.run_id in self._marked]

    @property
    def selection(self) -> list[Result]:
        """The marked runs, or else the one under the cursor."""
        return self.marked or list(self.items[self.cursor : self.cursor + 1])

    def gutter_of(self, item: Result) -> str:
        return "*" if item.run_id in self._marked else " "

    def action_mark(self) -> None:
        if self.current:
            self._marked ^= {self.current.run_id}
            self.action_move(1)

    def action_details(self) -> None:
        from trajtui.ui.dialogs.details import DetailsDialog

        if self.current:
            self.app.push_screen(DetailsDialog(self.current))

    def pin(self) -> None:
        board, result = self._session.board, self.current
        if result and result.status != "ok":
            self._session.say(
                f"A {result.status} run has no figures to compare with.", problem=True
            )
        elif result:
            again = board.baseline and board.baseline.run_id == result.run_id
            board.add([result])
            board.pin(None if again else result)
            self._session.update()

    @work(exclusive=True)
    async def clone(self) -> None:
        """The original becomes the baseline, so that the change shows as a ratio."""
        from trajtui.ui.dialogs.settings import SettingsDialog

        if (original := self.current) is None:
            return
        spec, session = original.spec, self._session
        title = f"Clone of {spec.measure} {spec.task}: change a setting, then r"
        dialog = SettingsDialog(title, Experiment.of_run(spec), session.has_time)
        if (edited := await self.app.push_screen_wait(dialog)) and edited.run_now:
            session.board.add([original])
            if session.board.baseline is None and original.status == "ok":
                session.board.pin(original)
            session.run(edited.experiment)
