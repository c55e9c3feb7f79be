"""Settings with their values; Enter edits one."""

from collections.abc import Sequence
from dataclasses import dataclass

from rich.text import Text
from textual import work
from textual.message import Message
from textual.widgets import OptionList
from textual.widgets.option_list import Option

from trajtui.experiments.definitions.settings import SETTINGS
from trajtui.experiments.planning.experiment import Experiment
from trajtui.ui.terminal.palette import CAUTION, MUTED


def row(label: str, value: str, key: str, width: int, style: str = "") -> Option:
    return Option(Text.assemble((f"{label:{width}} ", MUTED), (value, style)), key)


def setting_row(
    name: str, experiment: Experiment, width: int, *, idle: bool = False, label: str | None = None
) -> Option:
    style = MUTED if idle else CAUTION if name in experiment.swept else ""
    return row(label or SETTINGS[name].label, experiment.text(name) or "none", name, width, style)


class SettingList(OptionList):
    """A row's id is a setting's name, or else an action of the screen."""

    @dataclass
    class Changed(Message):
        experiment: Experiment

    def __init__(self) -> None:
        super().__init__(compact=True)
        self._experiment = Experiment()
        self._has_time = True

    def show(self, rows: Sequence[Option], experiment: Experiment, has_time: bool) -> None:
        self._experiment, self._has_time = experiment, has_time
        if [row.prompt for row in rows] == [option.prompt for option in self.options]:
            return
        current, scrolled = self.highlighted_option, self.scroll_y
        keys = [row.id for row in rows]
        self.set_options(rows)
        self.scroll_y = scrolled
        key = current.id if current and current.id in keys else next(filter(None, keys))
        self.highlighted = keys.index(key)

    async def on_option_list_option_selected(self, event: OptionList.OptionSelected) -> None:
        if event.option_id in SETTINGS:
            self.edit(event.option_id)
        else:
            await self.run_action(f"screen.{event.option_id}")

    @work(exclusive=True)
    async def edit(self, name: str) -> None:
        from trajtui.ui.dialogs.edit import editor_for

        editor = await editor_for(name, self._experiment, self._has_time)
        if changed := await self.app.push_screen_wait(editor):
            self.post_message(self.Changed(changed))
