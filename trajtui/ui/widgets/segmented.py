"""One choice among a few, all on one line."""

from collections.abc import Sequence

from rich.text import Text
from textual import events
from textual.binding import Binding
from textual.message import Message

from trajtui.ui.terminal.canvas import Canvas
from trajtui.ui.terminal.palette import ACCENT, MUTED


class Segmented(Canvas, can_focus=True):
    BINDINGS = [Binding("left", "step(-1)", show=False), Binding("right", "step(1)", show=False)]

    class Changed(Message):
        """The user chose another."""

    def __init__(self, labels: Sequence[str]) -> None:
        super().__init__()
        self.labels = labels
        self.chosen = 0

    def choose(self, index: int) -> None:
        self.chosen = index
        self.redraw()

    def action_step(self, step: int) -> None:
        self.choose((self.chosen + step) % len(self.labels))
        self.post_message(self.Changed())

    def on_click(self, event: events.Click) -> None:
        edge = 0
        for index, label in enumerate(self.labels):
            if event.x < (edge := edge + len(label) + 3):
                self.action_step(index - self.chosen)
                return

    def draw(self, width: int, height: int) -> list[Text]:
        parts = [
            Text(f" {label} ", f"bold reverse {ACCENT}" if index == self.chosen else MUTED)
            for index, label in enumerate(self.labels)
        ]
        return [Text(" ").join(parts)]
