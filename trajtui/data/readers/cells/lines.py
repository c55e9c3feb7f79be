"""Cells that hold a whole line: `[[x,y],...]`, `[x y t, ...]` or WKT.

Arrow reads a batch of regular cells at once. Any other batch is read cell by cell.
"""

import math
import re
from contextlib import suppress
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from measures.trajectories import Floats, Ints
from trajtui.data.readers.cells.numbers import BLANKS

Style = Literal["nested", "flat", "wkt", "point", "pair"]

_SRID = r"(?:SRID=(\d+);\s*)?"
_STYLES: dict[Style, re.Pattern[str]] = {
    "nested": re.compile(r"[\[(]\s*[\[(]\s*[-+\d.]"),
    "flat": re.compile(r"\[\s*[-+\d.][^\s,\]]*\s+[-+\d.]"),
    "wkt": re.compile(_SRID + r"(?:MULTI)?LINESTRING\s*[ZM]*\s*(?:\(|EMPTY)", re.I),
    "point": re.compile(_SRID + r"POINT\s*[ZM]*\s*(?:\(|EMPTY)", re.I),
}
_WKT = re.compile(_SRID + r"(?:(?:MULTI)?LINESTRING|POINT)\s*[ZM]*\s*(EMPTY|\(.*\))", re.I | re.S)
# How a regular cell starts and ends, and what follows a number within a point and at its end.
_PUNCTUATION = {
    "nested": (r"^\[\[", "]]", b",", b"]"),
    "flat": (r"^\[", "]", b" ", b","),
    "wkt": (r"^LINESTRING ?\(", ")", b" ", b","),
    "point": (r"^POINT ?\(", ")", b" ", b","),
}
_INNERMOST = re.compile(r"[\[(]([^\[\]()]*)[\])]")
_NESTED = re.compile(r"[\[(]\s*P(?:\s*,\s*P)*\s*[\])]")


@dataclass
class Lines:
    points: Floats  # x, y and a third value, or NaN
    lengths: Ints
    pieces: Ints  # lines in each cell: 0 if it is unreadable, several for a MULTILINESTRING


def style_of(cell: str) -> Style | None:
    return next((style for style, start in _STYLES.items() if start.match(cell)), None)


def srid_of(cell: str) -> str | None:
    found = _WKT.match(cell)
    return f"EPSG:{found[1]}" if found and found[1] else None


def parse_lines(cells: pa.Array, style: Style) -> Lines:
    cells = pc.ascii_trim_whitespace(cells.fill_null(""))
    with suppress(ValueError):
        return _regular(cells, style)
    return parse_one_by_one(cells.to_pylist())


def parse_one_by_one(cells: list[str]) -> Lines:
    found = [_parse(cell) for cell in cells]
    lines = [line for pieces in found for line in pieces]
    return Lines(
        np.concatenate([np.empty((0, 3)), *lines]),
        np.array([len(line) for line in lines], np.int64),
        np.array([len(pieces) for pieces in found], np.int64),
    )


def positions(line: list[Any]) -> Floats:
    """A list of positions as rows of three, with NaN for whatever is not a number."""
    points = np.full((len(line), 3), np.nan)
    try:
        values = np.array(line, np.float64)
        points[:, : values.shape[1]] = values[:, :3]
    except (TypeError, ValueError, IndexError, OverflowError):
        for point, position in zip(points, line, strict=True):
            if isinstance(position, list):
                point[: len(position)] = [_number(value) for value in position[:3]]
    return points


def _regular(cells: pa.Array, style: Style) -> Lines:
    """Finds the numbers among the cells' bytes, and has Arrow convert them where they lie."""
    start, end, within, after = _PUNCTUATION[style]
    framed = pc.and_(pc.match_substring_regex(cells, start), pc.ends_with(cells, end))
    if not pc.all(pc.or_(framed, pc.equal(cells, "[]"))).as_py():
        raise ValueError("a cell of another form")
    if style in ("wkt", "point"):
        cells = pc.ascii_ltrim(cells, "LINESTRGPO ")
    _, offsets, data = cells.buffers()
    bounds = np.frombuffer(offsets, np.int32)[: len(cells) + 1]
    text = np.frombuffer(data, np.uint8)[: bounds[-1]]
    commas, opens, closes = (text == mark for mark in (b",[]" if "]" in end else b",()"))
    between = commas | opens | closes | (text == ord(" "))
    edges = (np.flatnonzero(between[1:] != between[:-1]) + 1).astype(np.int32)
    counts = np.diff(np.searchsorted(edges, bounds)) // 2
    if not len(edges):
        raise ValueError("no numbers")
    following = text.take(edges[1::2])
    width = 2 + int(following[1:2].tobytes() == within)
    following = following.reshape(-1, width)
    lengths, is_nested = counts // width, style == "nested"
    items = counts if is_nested else lengths
    brackets = len(cells) + is_nested * len(following)
    if (
        (counts % width).any()
        or (following[:, :-1] != ord(within)).any()
        or ((following[:, -1] != ord(after)) & (following[:, -1] != ord(end[0]))).any()
        or np.count_nonzero(commas) != items.sum() - np.count_nonzero(items)
        or not np.count_nonzero(opens) == np.count_nonzero(closes) == brackets
        or (is_nested and not opens.take(edges[:: 2 * width] - 1).all())
    ):
        raise ValueError("points of uneven size")
    # Every other string is the punctuation between two numbers; as a null it is not converted.
    alternate = pa.py_buffer(np.full(len(edges) // 8 + 1, 0b01010101, np.uint8))
    strings = pa.Array.from_buffers(
        pa.string(), len(edges) - 1, [alternate, pa.py_buffer(edges), data]
    )
    values = np.frombuffer(strings.cast(pa.float64()).buffers()[1], count=len(strings))[::2]
    points = np.full((len(following), 3), np.nan)
    for axis in range(width):
        points[:, axis] = values[axis::width]
    return Lines(points, lengths, np.ones(len(cells), np.int64))


def _parse(cell: str) -> list[Floats]:
    if cell.lower() in BLANKS:
        return [positions([])]
    if wkt := _WKT.fullmatch(cell):
        if cell.count("(") != cell.count(")"):
            return []
        return [_spaced(part) for part in re.findall(r"\(([^()]*)\)", wkt[2]) or [""]]
    if _NESTED.fullmatch(_INNERMOST.sub("P", cell)):
        return [positions([point.split(",") for point in _INNERMOST.findall(cell)])]
    flat = _INNERMOST.fullmatch(cell)
    return [_spaced(flat[1])] if flat else []


def _spaced(text: str) -> Floats:
    return positions([point.split() for point in text.split(",") if point.strip()])


def _number(value: Any) -> float:
    try:
        return float(value)
    except (TypeError, ValueError, OverflowError):
        return math.nan
