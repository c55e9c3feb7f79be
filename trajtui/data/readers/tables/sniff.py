"""Where a table starts in a text file, and what separates its cells."""

import csv
import re
from collections import Counter
from dataclasses import dataclass

from trajtui.data import limits
from trajtui.data.readers.cells import names
from trajtui.data.readers.cells.degrees import is_pair
from trajtui.data.readers.cells.lines import style_of
from trajtui.data.readers.cells.numbers import is_number
from trajtui.data.readers.tables.headerless import looks_like_date

DELIMITERS = "\t;|, "  # a tie goes to the first: commas and spaces also occur within values
_GEOLIFE_HEADER_LINES = 6
_OPENING_QUOTE, _CLOSING_QUOTE = re.compile(r'(^|[,;\t|])"'), re.compile(r'"($|[,;\t|])')

csv.field_size_limit(max(csv.field_size_limit(), limits.RECORD_BYTES))


@dataclass(frozen=True)
class Shape:
    delimiter: str
    names: list[str]  # all empty if there is no header
    start: int  # lines before the first row of data


def cells_of(line: str, delimiter: str) -> list[str]:
    if '"' in line:
        line = line.strip(" ") if delimiter == " " else line
        cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
    else:
        cells = line.split(None if delimiter == " " else delimiter)
    return [cell.strip() for cell in cells]


def fitted(cells: list[str], width: int) -> list[str] | None:
    """The row without empty cells beyond the table's width; None if it has another width."""
    return cells[:width] if len(cells) >= width and not any(cells[width:]) else None


def unbroken(lines: list[str]) -> list[str]:
    """Where a quoted cell runs over several lines, they become blank ones and a whole one."""
    lines, opened = lines.copy(), None
    for at, line in enumerate(lines):
        if line.count('"') % 2 == 0:
            continue
        if opened is not None and _CLOSING_QUOTE.search(line):
            lines[opened : at + 1] = [""] * (at - opened) + [" ".join(lines[opened : at + 1])]
            opened = None
        elif _OPENING_QUOTE.search(line):
            opened = at
    return lines


def find_shape(lines: list[str]) -> Shape | None:
    """None if the lines hold no table with numbers in it."""
    if lines[0].lower().startswith("geolife trajectory"):
        body = find_shape(lines[_GEOLIFE_HEADER_LINES:] or [""])
        return Shape(body.delimiter if body else ",", [""] * 7, _GEOLIFE_HEADER_LINES)
    return _by_header(lines) or _by_numbers(lines)


def _by_header(lines: list[str]) -> Shape | None:
    """A line that names coordinates, above rows of its own width."""
    for index, line in enumerate(lines):
        if not names.may_name_coordinates(line):
            continue
        for delimiter in (d for d in DELIMITERS if d in line):
            header = _trimmed(cells_of(line.lstrip("# "), delimiter))
            is_named = names.coordinate_columns(header)[0] or "polyline" in map(names.plain, header)
            if not is_named or _is_data(header):
                continue
            below = [cells_of(row, delimiter) for row in lines[index + 1 : index + 12]]
            below = [cells for cells in below if any(cells)]
            if 2 * sum(fitted(cells, len(header)) is not None for cells in below) >= len(below):
                return Shape(delimiter, header, index + 1)
    return None


def _by_numbers(lines: list[str]) -> Shape | None:
    """The delimiter that gives the most rows of numbers, and a header if one lies above them."""
    best, shape = 0, None
    for delimiter in DELIMITERS:
        data: dict[int, list[str]] = {}
        for index, line in enumerate(lines):
            if delimiter in line and _is_data(cells := cells_of(line, delimiter)):
                data[index] = cells
                if len(data) == 20:
                    break
        for width, count in Counter(map(len, data.values())).most_common(1):
            if count > best:
                first = next(index for index, cells in data.items() if len(cells) == width)
                best, shape = count, _with_header(lines, delimiter, width, first)
        if best == 20:
            break
    return shape


def _with_header(lines: list[str], delimiter: str, width: int, first: int) -> Shape:
    if cells_of(lines[first], delimiter) == [str(column) for column in range(width)]:
        return Shape(delimiter, [""] * width, first + 1)  # as pandas numbers unnamed columns
    start = first
    for index in reversed(range(first)):
        cells = cells_of(lines[index], delimiter)
        filled = [cell for cell in cells if cell]
        if any(is_number(cell) or looks_like_date(cell) for cell in filled):
            if _is_data(cells) or (len(cells) == width and 2 * len(filled) >= width):
                start = index  # a damaged row is to be counted, not taken for a title
        elif len(filled) > 1 and (
            names.coordinate_columns(cells)[0] or (fitted(cells, width) and 2 * len(filled) > width)
        ):
            return Shape(delimiter, _trimmed(cells), index + 1)
    while start and not lines[start - 1]:  # it may be the first half of a row
        start -= 1
    return Shape(delimiter, [""] * width, start)


def _is_data(cells: list[str]) -> bool:
    if sum(map(is_number, cells)) >= 2 or any(map(is_pair, cells)):
        return True
    return any(style_of(cell) and cell.endswith((")", "]")) for cell in cells)


def _trimmed(header: list[str]) -> list[str]:
    while header and not header[-1]:
        header = header[:-1]
    return header
