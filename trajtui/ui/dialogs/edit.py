"""Changing one setting: by ticking its choices, or by typing its values."""

from collections.abc import Sequence

from rich.text import Text
from textual import events
from textual.app import ComposeResult
from textual.binding import Binding
from textual.widgets import Static

from measures.errors import UserError
from trajtui.experiments.definitions.settings import SETTINGS
from trajtui.experiments.instruments.hardware import list_devices
from trajtui.experiments.planning.experiment import Experiment
from trajtui.ui.dialogs.dialog import Dialog, Remark
from trajtui.ui.off_loop import off_loop
from trajtui.ui.state.choices import Choice, device_choices, listed_choices
from trajtui.ui.terminal.palette import ACCENT, MUTED
from trajtui.ui.widgets.checklist import Checklist
from trajtui.ui.widgets.field import Field

_ROWS_AROUND_LIST = 6  # the border, the search and the summary


async def editor_for(name: str, experiment: Experiment, has_time: bool) -> Dialog[Experiment]:
    if name == "device" and experiment.on_workers:
        own = [Choice("cpu", "Each worker's cores."), Choice("cuda", "Each worker's GPU.")]
        return TickDialog(name, experiment, own)
    if name == "device":
        return TickDialog(name, experiment, device_choices(await off_loop(list_devices)))
    if name in ("measure", "target"):
        return MeasurePicker(name, experiment, listed_choices(name, experiment, has_time))
    if SETTINGS[name].choices or SETTINGS[name].is_switch:
        return TickDialog(name, experiment, listed_choices(name, experiment, has_time))
    return TypeDialog(name, experiment)


class TickDialog(Dialog[Experiment]):
    BINDINGS = [Binding("enter", "accept", show=False, priority=True)]

    def __init__(self, name: str, experiment: Experiment, choices: Sequence[Choice]) -> None:
        # Most settings usually have one value, so there Enter alone picks it.
        self._picks_one = name not in ("task", "measure")
        keys = "enter choose · space tick several" if self._picks_one else "space tick · enter done"
        super().__init__(SETTINGS[name].label, f"{keys} · esc cancel")
        self._setting = SETTINGS[name]
        self._experiment = experiment
        self._choices = choices

    def body(self) -> ComposeResult:
        yield Checklist(summaries=True)
        yield Remark()

    def on_mount(self) -> None:
        values = self._experiment.values(self._setting.name)
        self.query_one(Checklist).show(self._choices, map(self._setting.show, values))

    def on_option_list_option_highlighted(self) -> None:
        if choice := self.query_one(Checklist).current:
            self.query_one(Remark).say(choice.obstacle or choice.summary)

    def on_checklist_changed(self) -> None:
        self._picks_one = False

    def on_checklist_refused(self, event: Checklist.Refused) -> None:
        self.query_one(Remark).say(event.reason, problem=True)

    def action_accept(self) -> None:
        checklist = self.query_one(Checklist)
        values, choice = checklist.ticked, checklist.current
        if self._picks_one:
            if not choice:  # a search found nothing
                return
            if choice.obstacle:
                self.query_one(Remark).say(choice.obstacle, problem=True)
                return
            values = [choice.value]
        self.dismiss(self._experiment.changed(**{self._setting.name: values}))


class MeasurePicker(TickDialog):
    """Typing searches. The list keeps the focus, so that arrows and Space work throughout."""

    def __init__(self, name: str, experiment: Experiment, choices: Sequence[Choice]) -> None:
        super().__init__(name, experiment, choices)
        self._sought = ""
        self._used = False  # after a tick, typing starts another search

    def body(self) -> ComposeResult:
        yield Static(id="search")
        yield from super().body()

    def on_mount(self) -> None:
        # The box keeps its size however few are found.
        rows = len(self._choices) + len({choice.group for choice in self._choices})
        self.query_one(".dialog").styles.height = rows + _ROWS_AROUND_LIST
        self.call_next(self._show_search)  # once the base class has filled the list

    def on_checklist_changed(self) -> None:
        self._used = True
        self._show_search()

    def on_key(self, event: events.Key) -> None:
        if event.key == "backspace":
            self._search(self._sought[:-1])
        elif (event.key == "escape" and self._sought) or event.key == "slash":
            self._search("")
        elif event.is_printable and event.key != "space" and (self._sought or event.key != "q"):
            self._search(("" if self._used else self._sought) + (event.character or ""))
        else:
            return
        event.stop()
        event.prevent_default()

    def _search(self, sought: str) -> None:
        self._sought, self._used, checklist = sought, False, self.query_one(Checklist)
        checklist.search(sought)
        if not checklist.option_count:
            self.query_one(Remark).say("No measure matches. Esc shows them all.", problem=True)
        self._show_search()

    def _show_search(self) -> None:
        ticked = self.query_one(Checklist).ticked
        sought = (
            (self._sought, f"bold {ACCENT}") if self._sought else ("type a name or a word", MUTED)
        )
        line = Text.assemble(
            "Search: ", sought, (f" · ticked: {', '.join(ticked) or 'none'}", MUTED)
        )
        self.query_one("#search", Static).update(line)


class TypeDialog(Dialog[Experiment]):
    def __init__(self, name: str, experiment: Experiment) -> None:
        super().__init__(SETTINGS[name].label, "enter accept · esc cancel")
        self._setting = SETTINGS[name]
        self._experiment = experiment

    def body(self) -> ComposeResult:
        setting = self._setting
        default = Experiment().text(setting.name)
        yield Field(self._experiment.text(setting.name), placeholder=default)
        yield Remark(
            f"{setting.help} Several values with '{setting.separator}' between them make a sweep; "
            f"blank restores {default}."
        )

    def on_input_submitted(self, event: Field.Submitted) -> None:
        try:
            self.dismiss(self._experiment.changed(**{self._setting.name: event.value}))
        except UserError as error:
            self.query_one(Remark).say(error, problem=True)
