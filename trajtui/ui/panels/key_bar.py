"""The main keys, along the bottom. Textual's footer is rebuilt at every change of focus."""

from collections.abc import Iterable

from rich.style import Style
from rich.text import Text
from textual.binding import Binding, BindingType

from trajtui.ui.terminal.canvas import Canvas
from trajtui.ui.terminal.palette import ACCENT

_KEPT_WHEN_NARROW = ("r", "x", "e", "question_mark", "q")


class KeyBar(Canvas):
    def __init__(self, bindings: Iterable[BindingType]) -> None:
        super().__init__()
        self._shown = [binding for binding in Binding.make_bindings(bindings) if binding.show]

    def draw(self, width: int, height: int) -> list[Text]:
        shown = list(self._shown)
        spare = [binding for binding in shown if binding.key not in _KEPT_WHEN_NARROW]
        while (line := Text(" ").join(map(self._entry, shown))).cell_len > width and spare:
            shown.remove(spare.pop())
        return [line]

    def _entry(self, binding: Binding) -> Text:
        key = f" {self.app.get_key_display(binding)} ", f"bold {ACCENT}"
        click = Style(meta={"@click": f"app.simulate_key({binding.key!r})"})
        return Text.assemble(key, binding.description, style=click)
