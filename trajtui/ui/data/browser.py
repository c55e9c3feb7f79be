"""A path box with completion, above a list of what it could become."""

from functools import partial

from rich.text import Text
from textual import work
from textual.app import ComposeResult
from textual.binding import Binding
from textual.containers import Vertical
from textual.message import Message
from textual.widgets import Input, OptionList

from trajtui.store.text import printable
from trajtui.ui.data.places import Place, completed, places
from trajtui.ui.off_loop import off_loop
from trajtui.ui.terminal.canvas import apart
from trajtui.ui.terminal.palette import ACCENT, MUTED
from trajtui.ui.widgets.field import Field

_NARROWEST = 40


class Browser(Vertical):
    """The keyboard stays in the box; the arrows move through the list."""

    BINDINGS = [
        Binding("down", "move(1)", show=False),
        Binding("up", "move(-1)", show=False),
        Binding("pagedown", "move(10)", show=False),
        Binding("pageup", "move(-10)", show=False),
        Binding("tab", "complete", show=False),
    ]

    class Pointed(Message):
        """Another source is typed or highlighted."""

    class Chosen(Message):
        """The user wants `source` opened."""

    def __init__(self, source: str) -> None:
        super().__init__()
        self._path = Field(source, "a file, a folder or a name")
        self._list = OptionList(compact=True)
        self._list.can_focus = False
        self._places: list[Place] = []
        self._untouched: str | None = source  # until it is edited, everything is listed

    @property
    def source(self) -> str:
        index = self._list.highlighted
        return self._path.value.strip() if index is None else self._places[index].text

    def compose(self) -> ComposeResult:
        yield self._path
        yield self._list

    def on_mount(self) -> None:
        self._fill("")

    def on_resize(self) -> None:
        highlighted = self._list.highlighted
        self._show()
        self._list.highlighted = highlighted

    def on_input_changed(self, event: Input.Changed) -> None:
        event.stop()
        if event.value != self._untouched:
            self._untouched = self._list.highlighted = None
            self._fill(event.value.strip())
            self.post_message(self.Pointed())

    def on_input_submitted(self, event: Input.Submitted) -> None:
        event.stop()
        self.on_option_list_option_selected()

    def on_option_list_option_highlighted(self) -> None:
        self.post_message(self.Pointed())

    def on_option_list_option_selected(self) -> None:
        index = self._list.highlighted
        if index is not None and self._places[index].enters:
            self._type(self.source)
        else:
            self.post_message(self.Chosen())

    def action_move(self, step: int) -> None:
        index = self._list.highlighted
        index = min((-1 if index is None else index) + step, len(self._places) - 1)
        self._list.highlighted = None if index < 0 else index
        self.post_message(self.Pointed())

    async def action_complete(self) -> None:
        """With nothing to complete, Tab moves on as it does everywhere else."""
        text = self.source
        if self._list.highlighted is None and self._untouched is None:
            text = await off_loop(partial(completed, text))
        if text != self._path.value.strip():
            self._type(text)
        else:
            self.screen.focus_next()

    def _type(self, text: str) -> None:
        self._list.highlighted = None
        self._path.value = text
        self._path.action_end()

    @work(exclusive=True)
    async def _fill(self, typed: str) -> None:
        self._places = await off_loop(partial(places, typed))
        self._show()

    def _show(self) -> None:
        width = max(self.size.width - 1, _NARROWEST)
        self._list.set_options(_line(place, width) for place in self._places)


def _line(place: Place, width: int) -> Text:
    label, room = printable(place.label), width - len(place.note) - 2
    label = label if len(label) <= room else "…" + label[1 - room :]  # a path's end tells most
    return apart(Text(label, ACCENT if place.enters else ""), Text(place.note, MUTED), width)
