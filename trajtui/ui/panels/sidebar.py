"""The set-up that `r` runs."""

from textual import work
from textual.app import ComposeResult
from textual.containers import Vertical
from textual.widgets import Static
from textual.widgets.option_list import Option

from measures.errors import UserError
from trajtui.experiments.definitions.methods import METHODS
from trajtui.experiments.definitions.settings import SETTINGS
from trajtui.experiments.planning.experiment import Experiment
from trajtui.store.text import printable
from trajtui.ui.dialogs.setting_list import SettingList, row, setting_row
from trajtui.ui.off_loop import off_loop
from trajtui.ui.state.choices import measure_choices
from trajtui.ui.state.session import Session
from trajtui.ui.terminal.wording import counted, data_name
from trajtui.ui.widgets.checklist import Checklist

_ALWAYS_SHOWN = ("task", "measure", "target", "device", "batch_size")
_SHORT_LABELS = {
    "batch_size": "Batch",
    "train_seconds": "Train s",
    "train_size": "Train n",
    "normalise": "Norm.",
}
_LABEL_WIDTH = 8


class RunButton(Static):
    ALLOW_SELECT = False

    async def on_click(self) -> None:
        await self.run_action("screen.run")


class Sidebar(Vertical):
    def __init__(self, session: Session) -> None:
        super().__init__(classes="panel")
        self.border_title = "Setup"
        self._session = session
        self._shown: object = None

    def compose(self) -> ComposeResult:
        yield SettingList()
        yield Checklist(summaries=False)
        yield RunButton("r  Run")

    def on_mount(self) -> None:
        self._session.watch(self, self._sync)
        self._sync()

    def on_setting_list_changed(self, event: SettingList.Changed) -> None:
        self._session.set_up(event.experiment)

    def on_checklist_changed(self, event: Checklist.Changed) -> None:
        self._session.set_up(self._session.experiment.changed(measure=event.ticked))

    def on_checklist_refused(self, event: Checklist.Refused) -> None:
        self._session.say(event.reason, problem=True)

    def _sync(self) -> None:
        session, experiment = self._session, self._session.experiment
        state = experiment, session.dataset, len(METHODS)
        if self._shown == state:
            return
        self._shown = state
        self.query_one(SettingList).show(self._rows(), experiment, session.has_time)
        choices = measure_choices(METHODS, session.has_time)
        self.query_one(Checklist).show(choices, experiment.values("measure"))
        self._count_runs(experiment)

    def _rows(self) -> list[Option]:
        experiment = self._session.experiment
        data = printable(data_name(experiment, self._session.dataset))
        changed = [name for name in SETTINGS if name in experiment.given]
        return [
            row("Data", data, "open_data", _LABEL_WIDTH),
            *(
                setting_row(name, experiment, _LABEL_WIDTH, label=_SHORT_LABELS.get(name))
                for name in dict.fromkeys([*_ALWAYS_SHOWN, *changed])
            ),
            row("All settings…", "", "settings", _LABEL_WIDTH),
            row("Presets…", "", "presets", _LABEL_WIDTH),
        ]

    @work(exclusive=True)
    async def _count_runs(self, experiment: Experiment) -> None:
        try:
            label = f"r  Start {counted(len(await off_loop(experiment.runs)), 'run')}"
        except UserError:  # pressing it says why
            label = "r  Run"
        self.query_one(RunButton).update(label)
