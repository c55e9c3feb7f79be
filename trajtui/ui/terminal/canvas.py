"""A widget that draws lines of text and sends the terminal only those that changed."""

from collections.abc import Sequence

from rich.text import Text
from textual.geometry import Region, Size
from textual.reactive import reactive
from textual.strip import Strip
from textual.widget import Widget

from trajtui.ui.terminal.palette import MUTED


class Canvas(Widget):
    """Implement `draw`, and call `redraw` when what it shows may have changed."""

    ALLOW_SELECT = False
    auto_links = reactive(False)  # clickable text keeps its own style

    _lines: Sequence[Text] = ()
    _drawn_at: Size | None = None
    _labels: tuple[str | Text, str] = ("", "")

    def draw(self, width: int, height: int) -> Sequence[Text]:
        raise NotImplementedError

    def redraw(self) -> None:
        if self._drawn_at != self.size:  # hidden or resized: draw when next painted
            self._drawn_at = None
            self.refresh()
            return
        before = self._lines
        self._draw()
        for y, (old, new) in enumerate(zip(before, self._lines, strict=True)):
            if old != new:
                self.refresh(Region(0, y, self.size.width, 1))

    def entitle(self, title: str | Text, caption: str = "") -> None:
        """Label the border with plain text. Setting a label repaints all, so only if it is new."""
        if (title, caption) != self._labels:
            self._labels = title, caption
            self.border_title, self.border_subtitle = Text.assemble(title), Text(caption)

    def centred(self, hint: str) -> list[Text]:
        """What to draw when there is nothing to show."""
        width, height = self.size
        lines = list(Text(hint, MUTED).wrap(self.app.console, min(width, 64)))
        for line in lines:
            line.rstrip()
            line.align("center", width)
        return [Text()] * ((height - len(lines)) // 2) + lines

    def render_line(self, y: int) -> Strip:
        if self._drawn_at != self.size:
            self._draw()
        line = self._lines[y] if y < len(self._lines) else Text()
        return Strip(line.render(self.app.console)).apply_style(self.rich_style).simplify()

    def _draw(self) -> None:
        width, height = self._drawn_at = self.size
        lines = list(self.draw(width, height))[:height] if width and height else []
        lines += [Text()] * (height - len(lines))
        self._lines = [fitted(line, width) for line in lines]


def fitted(text: Text, width: int, *, right: bool = False) -> Text:
    """A copy that is exactly this wide, cut with an ellipsis or padded."""
    copy = Text.assemble(text)
    copy.truncate(max(width, 0), overflow="ellipsis" if width > 0 else "crop")
    copy.align("right" if right else "left", width)
    return copy


def apart(left: Text, right: Text, width: int) -> Text:
    """One line with text at each end. The left gives way."""
    return fitted(left, width - right.cell_len - 1) + " " + right
