"""The paper's experiments, to load into the set-up."""

from dataclasses import replace

from rich.text import Text
from textual.app import ComposeResult
from textual.binding import Binding
from textual.widgets import OptionList
from textual.widgets.option_list import Option

from trajtui.experiments.planning.experiment import STARTER, Experiment
from trajtui.experiments.planning.presets import PRESETS, SCALES, preset
from trajtui.ui.dialogs.dialog import Dialog, Remark
from trajtui.ui.dialogs.settings import Edited
from trajtui.ui.terminal.palette import MUTED
from trajtui.ui.widgets.segmented import Segmented

_STARTER = "starter"


class PresetsDialog(Dialog[Edited]):
    AUTO_FOCUS = "OptionList"
    BINDINGS = [
        Binding("left,right", "rescale", show=False, priority=True),
        Binding("r", "choose(True)", show=False),
    ]

    def __init__(self, base: Experiment) -> None:
        super().__init__("Presets", "←→ scale · enter load · r run · esc cancel")
        self._base = base

    def body(self) -> ComposeResult:
        summaries = {name: record.summary for name, record in PRESETS.items()}
        summaries[_STARTER] = "The set-up that trajtui opens with"
        width = max(map(len, summaries)) + 2
        rows = (Option(Text.assemble(f"{n:{width}}", (s, MUTED)), n) for n, s in summaries.items())
        yield Segmented([f"{scale} scale" for scale in SCALES])
        yield OptionList(*rows, compact=True)
        yield Remark()

    def on_option_list_option_highlighted(self) -> None:
        self._describe()

    def on_segmented_changed(self) -> None:
        self._describe()

    def on_option_list_option_selected(self) -> None:
        self.action_choose(run_now=False)

    def action_rescale(self) -> None:
        self.query_one(Segmented).action_step(1)

    def action_choose(self, run_now: bool) -> None:
        self.dismiss(Edited(self._experiment(), run_now))

    def _describe(self) -> None:
        experiment = self._experiment()
        self.query_one(Remark).say("  ".join(f"{n}={experiment.text(n)}" for n in experiment.given))

    def _experiment(self) -> Experiment:
        option = self.query_one(OptionList).highlighted_option
        if option is None or option.id not in PRESETS:
            return replace(self._base, given=STARTER.given)
        return preset(option.id, SCALES[self.query_one(Segmented).chosen], self._base)
