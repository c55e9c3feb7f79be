"""A table of any format, and the parts that its columns play."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import islice

import pyarrow as pa

from trajtui.data.errors import Preview
from trajtui.data.options import FILE_NAME, NO_COLUMN
from trajtui.data.readers.cells.lines import Style
from trajtui.data.readers.cells.numbers import BLANKS
from trajtui.data.readers.reading import Axes

SAMPLE_ROWS = 100
FILE_COLUMN = -1  # stands for the file's name
POINT_STYLES = (None, "point", "pair")  # of a table with a point in each row

Roles = dict[str, tuple[int, ...]]  # the columns for each role; none if it is left out


@dataclass
class Table:
    file: str
    stem: str
    names: list[str]  # all empty if there is no header
    sample: list[list[str]]
    batches: Callable[[list[int]], Iterator[list[pa.Array]]]  # of the columns asked for
    has_labels: bool = False  # as one more column than `names`, so that they decide no layout

    def values(self, column: int, most: int = SAMPLE_ROWS) -> list[str]:
        """The sample's cells that are not blank."""
        cells = (row[column] for row in self.sample)
        return list(islice((c for c in cells if len(c) > 4 or c.lower() not in BLANKS), most))

    def mostly(self, column: int, test: Callable[[str], object]) -> bool:
        values = self.values(column, 15)
        return 2 * sum(bool(test(value)) for value in values) > len(values)

    def label(self, *columns: int) -> str:
        """How `columns=` names these."""
        return "+".join(map(self._label, columns)) or NO_COLUMN

    def preview(self, roles: Roles) -> Preview:
        names = [self.label(column) for column in range(len(self.names))]
        rows = [[cell[:200] for cell in row] for row in self.sample[:8]]
        return Preview(self.file, names, rows, {r: self.label(*c) for r, c in roles.items()})

    def _label(self, column: int) -> str:
        if column == FILE_COLUMN:
            return FILE_NAME
        name = self.names[column]
        usable = self.names.count(name) == 1 and not name.isdigit() and "," not in name
        return name if name and usable else str(column + 1)


def sample_of(arrays: list[pa.Array]) -> list[list[str]]:
    texts = [cells[:SAMPLE_ROWS].cast(pa.string()).fill_null("").to_pylist() for cells in arrays]
    return [list(row) for row in zip(*texts, strict=True)]


@dataclass(frozen=True)
class Notation:
    """How one coordinate is written."""

    unit: str | None = None  # if not degrees
    sign: int | None = None  # the column of its hemisphere
    is_negative: bool = False  # as under the name `Longitude (W)`
    parts: tuple[int, ...] = ()  # the columns of its minutes and seconds

    @property
    def columns(self) -> tuple[int, ...]:
        return self.parts if self.sign is None else (self.sign, *self.parts)


@dataclass
class Layout:
    name: str
    roles: Roles
    axes: Axes
    style: Style | None = None  # of the cells in the `line` column
    latitude_first: bool = False  # in those cells
    notations: tuple[Notation, Notation] = (Notation(), Notation())
    possible_ids: tuple[int, ...] = ()  # to ask about, unless the rows prove to be one trip
    warning: str | None = None
