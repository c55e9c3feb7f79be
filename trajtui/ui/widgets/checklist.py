"""Choices to tick. The tick is a character, so it shows without colour."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import groupby

from rich.text import Text
from textual.binding import Binding
from textual.message import Message
from textual.widgets import OptionList
from textual.widgets.option_list import Option

from trajtui.ui.state.choices import Choice
from trajtui.ui.terminal.palette import MUTED


class Checklist(OptionList):
    BINDINGS = [Binding("space", "select", "Tick or untick", show=False)]

    @dataclass
    class Changed(Message):
        ticked: list[str]

    @dataclass
    class Refused(Message):
        reason: str

    def __init__(self, *, summaries: bool) -> None:
        super().__init__(compact=True)
        self.ticked: list[str] = []
        self._choices: dict[str, Choice] = {}
        self._summaries = summaries
        self._sought = ""

    @property
    def current(self) -> Choice | None:
        option = self.highlighted_option
        return self._choices.get(option.id or "") if option else None

    def show(self, choices: Sequence[Choice], ticked: Iterable[str]) -> None:
        state = {choice.value: choice for choice in choices}, list(ticked)
        if state == (self._choices, self.ticked):
            return
        same_rows = state[0].keys() == self._choices.keys()
        self._choices, self.ticked = state
        if same_rows and not self._sought:
            for choice in choices:
                self.replace_option_prompt(choice.value, self._prompt(choice))
        else:
            self.search(self._sought)

    def search(self, sought: str) -> None:
        """List only what matches, and go to the best match. Hidden choices keep their ticks."""
        self._sought, current = sought, self.current
        ranks = {
            choice: rank
            for choice in self._choices.values()
            if (rank := choice.remoteness(sought)) is not None
        }
        self.clear_options()
        for group, members in groupby(ranks, lambda choice: choice.group):
            self.add_options([Option(Text(group, "bold"), disabled=True)] if group else [])
            self.add_options(Option(self._prompt(choice), choice.value) for choice in members)
        if not ranks:
            return
        if sought:
            best = min(ranks, key=ranks.__getitem__)
        else:
            best = min(
                ranks, key=lambda choice: (choice != current, choice.value not in self.ticked)
            )
        self.highlighted = self.get_option_index(best.value)

    def on_option_list_option_selected(self, event: OptionList.OptionSelected) -> None:
        event.stop()
        choice = self._choices[event.option_id or ""]
        if choice.value in self.ticked:
            self.ticked.remove(choice.value)
        elif choice.obstacle:
            self.post_message(self.Refused(choice.obstacle))
            return
        else:
            self.ticked.append(choice.value)
        self.replace_option_prompt(choice.value, self._prompt(choice))
        self.post_message(self.Changed(list(self.ticked)))

    def _prompt(self, choice: Choice) -> Text:
        box = "[x]" if choice.value in self.ticked else "[-]" if choice.obstacle else "[ ]"
        width = max(map(len, self._choices)) if self._summaries else 0
        aside = choice.obstacle or choice.summary
        if not self._summaries:
            aside = "needs time" if choice.obstacle else ""
        return Text.assemble(
            (box, "bold" if box == "[x]" else MUTED),
            (f" {choice.value:{width}}  ", MUTED if choice.obstacle else choice.colour),
            (aside, MUTED),
        )
