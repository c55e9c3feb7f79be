"""Every setting, by group."""

from dataclasses import dataclass
from itertools import groupby

from rich.text import Text
from textual.app import ComposeResult
from textual.binding import Binding
from textual.widgets.option_list import Option

from trajtui.experiments.definitions.settings import SETTINGS
from trajtui.experiments.planning.experiment import Experiment
from trajtui.ui.dialogs.dialog import Dialog, Remark
from trajtui.ui.dialogs.setting_list import SettingList, setting_row
from trajtui.ui.terminal.palette import ACCENT

_LABEL_WIDTH = max(len(setting.label) for setting in SETTINGS.values()) + 1
_DECIDING = ("task", "measure", "target", "device", "index", "rerank")


@dataclass(frozen=True)
class Edited:
    experiment: Experiment
    run_now: bool


class SettingsDialog(Dialog[Edited]):
    BINDINGS = [
        Binding("escape,q,s", "leave(False)", show=False),
        Binding("r", "leave(True)", show=False),
        Binding("backspace,delete", "restore", show=False),
    ]

    def __init__(self, title: str, experiment: Experiment, has_time: bool) -> None:
        super().__init__(title, "enter change · del default · r run · esc close")
        self._experiment = experiment
        self._has_time = has_time
        self._idle: set[str] = set()

    def body(self) -> ComposeResult:
        yield SettingList()
        yield Remark()

    def on_mount(self) -> None:
        self._show(self._experiment)

    def on_setting_list_changed(self, event: SettingList.Changed) -> None:
        self._show(event.experiment)

    def on_option_list_option_highlighted(self, event: SettingList.OptionHighlighted) -> None:
        setting = SETTINGS[event.option_id or ""]
        unused = " No chosen run uses it." if setting.name in self._idle else ""
        self.query_one(Remark).say(f"{setting.help} ({setting.flag}){unused}")

    def action_restore(self) -> None:
        if option := self.query_one(SettingList).highlighted_option:
            self._show(self._experiment.changed(**{option.id or "": ""}))

    def action_leave(self, run_now: bool) -> None:
        self.dismiss(Edited(self._experiment, run_now))

    def _show(self, experiment: Experiment) -> None:
        self._experiment, self._idle = experiment, _idle_settings(experiment)
        rows = []
        for group, settings in groupby(SETTINGS.values(), lambda setting: setting.group):
            rows.append(Option(Text(group, f"bold {ACCENT}"), disabled=True))
            rows += [
                setting_row(s.name, experiment, _LABEL_WIDTH, idle=s.name in self._idle)
                for s in settings
            ]
        self.query_one(SettingList).show(rows, experiment, self._has_time)


def _idle_settings(experiment: Experiment) -> set[str]:
    """Those that none of its runs would use."""
    given = {name: experiment.values(name) for name in _DECIDING}
    specs = Experiment(given=given).runs() if all(given.values()) else []
    return {name for name in SETTINGS if specs and not any(s.applies(name) for s in specs)}
