"""A sortable table that draws only the rows in view, so its length costs nothing."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, Generic, TypeVar

from rich.text import Text
from textual import events
from textual.binding import Binding
from textual.message import Message

from trajtui.ui.terminal.canvas import Canvas, fitted

T = TypeVar("T")

_WIDEST = 26
_LEAST_FOR_LAST = 12


@dataclass(frozen=True)
class Column(Generic[T]):
    title: str
    cell: Callable[[T], Text]
    key: Callable[[T], Any] | None = None  # what it sorts by; blanks (None) always go last
    right: bool = False
    rank: float = 0  # a narrow table gives up the highest ranks first, each rank whole
    stretch: bool = False  # the last column may take what is left


class Table(Canvas, Generic[T], can_focus=True):
    COMPONENT_CLASSES = {"table--cursor"}
    BINDINGS = [
        Binding("up,k", "move(-1)", show=False),
        Binding("down,j", "move(1)", show=False),
        Binding("pageup", "page(-1)", show=False),
        Binding("pagedown", "page(1)", show=False),
        Binding("home", "move(-1_000_000_000)", show=False),
        Binding("end", "move(1_000_000_000)", show=False),
        Binding("left", "sort(-1)", "Sort by the column to the left", show=False),
        Binding("right", "sort(1)", "Sort by the column to the right", show=False),
        Binding("i", "invert", "Invert the order", show=False),
    ]

    class Moved(Message):
        """The cursor is on another row."""

    items: Sequence[T] = ()  # in the order shown
    cursor = 0
    empty = ""
    _given: Sequence[T] = ()
    _columns: Sequence[Column[T]] = ()
    _laid_out: Sequence[tuple[Column[T], int]] = ()
    _sorted_by: str | None = None
    _descending = False
    _top = 0

    @property
    def current(self) -> T | None:
        return self.items[self.cursor] if self.items else None

    def show(
        self, items: Sequence[T], columns: Sequence[Column[T]], *, follow: bool = False
    ) -> None:
        """The cursor stays with its item or, if it may `follow` from there, on the last row."""
        follow = follow and self.cursor >= len(self.items) - 1
        current, self._given, self._columns = self.current, items, columns
        self.items = self._ordered()
        same = (n for n, item in enumerate(self.items) if item is current)
        self.go_to(len(self.items) if follow else next(same, self.cursor))

    def go_to(self, row: int) -> None:
        self.cursor = max(0, min(row, len(self.items) - 1))
        self.redraw()

    def gutter_of(self, item: T) -> str:
        """One character before an item's row."""
        return " "

    def action_move(self, rows: int) -> None:
        self.go_to(self.cursor + rows)
        self.post_message(self.Moved())

    def action_page(self, pages: int) -> None:
        self.action_move(pages * (self.size.height - 1))

    def action_sort(self, step: int) -> None:
        titles = [None, *(column.title for column, _ in self._laid_out if column.key)]
        at = titles.index(self._sorted_by) if self._sorted_by in titles else 0
        self._sort(titles[(at + step) % len(titles)], descending=False)

    def action_invert(self) -> None:
        self._sort(self._sorted_by, not self._descending)

    def on_click(self, event: events.Click) -> None:
        if (at := event.get_content_offset(self)) is None:
            return
        if at.y:
            self.action_move(self._top + at.y - 1 - self.cursor)
            return
        edge = 0
        for column, width in self._laid_out:
            if at.x < (edge := edge + width + 2) and column.key:
                self._sort(column.title, column.title == self._sorted_by and not self._descending)
                return

    def on_mouse_scroll_down(self) -> None:
        self.action_move(3)

    def on_mouse_scroll_up(self) -> None:
        self.action_move(-3)

    def on_focus(self) -> None:
        self.call_after_refresh(self.redraw)

    def on_blur(self) -> None:
        self.call_after_refresh(self.redraw)

    def draw(self, width: int, height: int) -> list[Text]:
        if not self.items:
            return self.centred(self.empty)
        rows = max(height - 1, 1)
        top = min(self._top, self.cursor, max(len(self.items) - rows, 0))
        self._top = max(top, self.cursor - rows + 1)
        shown = self.items[self._top : self._top + rows]
        cells = {c: [self._heading(c), *map(c.cell, shown)] for c in self._columns}
        self._laid_out = _lay_out(cells, width - 1)
        lines = [
            Text.assemble(
                gutter,
                Text("  ").join(fitted(cells[c][y], w, right=c.right) for c, w in self._laid_out),
            )
            for y, gutter in enumerate([self._more_mark(rows), *map(self.gutter_of, shown)])
        ]
        at = self.cursor - self._top + 1
        lines[at] = fitted(lines[at], width)
        lines[at].stylize(self.get_component_rich_style("table--cursor", partial=True))
        return lines

    def _more_mark(self, rows: int) -> str:
        return " ↑↓↕"[(self._top > 0) + 2 * (self._top + rows < len(self.items))]

    def _heading(self, column: Column[T]) -> Text:
        arrow = "▲▼"[self._descending] if column.title == self._sorted_by else ""
        return Text(column.title + arrow, "bold")

    def _sort(self, title: str | None, descending: bool) -> None:
        self._sorted_by, self._descending = title, descending
        self.items = self._ordered()
        self.action_move(-self.cursor)

    def _ordered(self) -> Sequence[T]:
        key = next((c.key for c in self._columns if c.title == self._sorted_by), None)
        if key is None:
            return self._given[::-1] if self._descending else self._given
        known = [item for item in self._given if key(item) is not None]
        blank = [item for item in self._given if key(item) is None]
        return sorted(known, key=key, reverse=self._descending) + blank


def _lay_out(cells: dict[Column[T], list[Text]], room: int) -> list[tuple[Column[T], int]]:
    """The columns that fit, in their order, with their widths."""
    widths: dict[Column[T], int] = {}
    for rank in sorted({column.rank for column in cells}):
        wanted = {
            c: min(
                max(cell.cell_len for cell in cells[c]), _LEAST_FOR_LAST if c.stretch else _WIDEST
            )
            for c in cells
            if c.rank == rank
        }
        needed = sum(wanted.values()) + 2 * len(wanted)
        if needed <= room + 2 or not widths:
            widths, room = widths | wanted, room - needed
    return [(c, widths[c] + max(room + 2, 0) * c.stretch) for c in cells if c in widths]
