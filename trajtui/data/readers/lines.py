"""Cells that hold a whole line: `[[x,y],...]`, `[x y t, ...]` or WKT.

Arrow reads a batch of regular cells at once. Any other batch is read cell by cell.
"""

import json
import math
import re
from contextlib import suppress
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from measures.trajectories import Floats, Ints
from trajtui.data.readers.numbers import BLANKS, as_floats

Style = Literal["nested", "flat", "wkt", "point"]

_SRID = r"(?:SRID=(\d+);\s*)?"
_STYLES: dict[Style, re.Pattern[str]] = {
    "nested": re.compile(r"[\[(]\s*[\[(]\s*[-+\d.]"),
    "flat": re.compile(r"\[\s*[-+\d.][^\s,\]]*\s+[-+\d.]"),
    "wkt": re.compile(_SRID + r"(?:MULTI)?LINESTRING\s*[ZM]*\s*(?:\(|EMPTY)", re.I),
    "point": re.compile(_SRID + r"POINT\s*[ZM]*\s*(?:\(|EMPTY)", re.I),
}
_WKT = re.compile(_SRID + r"(?:(?:MULTI)?LINESTRING|POINT)\s*[ZM]*\s*(EMPTY|\(.*\))", re.I | re.S)
_AS_JSON = str.maketrans("()", "[]")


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
        return _regular_pairs(cells) if style == "nested" else _regular_spaced(cells, style)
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


def _regular_pairs(cells: pa.Array) -> Lines:
    filled = pc.not_equal(cells, "[]")
    full = cells if pc.all(filled).as_py() else cells.filter(filled)
    split = pc.split_pattern(full, ",")
    values, counts = split.flatten(), pc.list_value_length(split).to_numpy()
    closes = pc.ends_with(values, "]").to_numpy(zero_copy_only=False)
    whole = pc.all(pc.and_(pc.starts_with(full, "[["), pc.ends_with(full, "]]"))).as_py()
    if not whole or (counts % 2).any() or closes[::2].any() or not closes[1::2].all():
        raise ValueError("not pairs")
    lengths = np.zeros(len(cells), np.int64)
    lengths[filled.to_numpy(zero_copy_only=False)] = counts // 2
    return _lines(pc.ascii_trim(values, "[] "), 2, lengths)


def _regular_spaced(cells: pa.Array, style: Style) -> Lines:
    word = {"wkt": "LINESTRING", "point": "POINT"}.get(style, "")
    start, end = (rf"^{word} ?\(", ")") if word else (r"^\[", "]")
    whole = pc.and_(pc.match_substring_regex(cells, start), pc.ends_with(cells, end))
    points = pc.split_pattern(pc.ascii_rtrim(pc.ascii_ltrim(cells, word + " (["), end), ",")
    values = pc.ascii_split_whitespace(pc.ascii_trim_whitespace(points.flatten()))
    widths = pc.list_value_length(values).unique().to_pylist()
    if not pc.all(whole).as_py() or widths not in ([2], [3]):
        raise ValueError("not regular")
    return _lines(values.flatten(), widths[0], pc.list_value_length(points).to_numpy())


def _lines(values: pa.Array, width: int, lengths: Ints) -> Lines:
    points = np.full((len(values) // width, 3), np.nan)
    for axis, column in enumerate(as_floats(values).reshape(-1, width).T):
        points[:, axis] = column
    return Lines(points, lengths.astype(np.int64), np.ones(len(lengths), np.int64))


def _parse(cell: str) -> list[Floats]:
    if cell.lower() in BLANKS or "".join(cell[:9].split()) == "[]":
        return [positions([])]
    if wkt := _WKT.fullmatch(cell):
        if cell.count("(") != cell.count(")"):
            return []
        return [_spaced(part) for part in re.findall(r"\(([^()]*)\)", wkt[2]) or [""]]
    if style_of(cell) == "flat":
        return [_spaced(cell[1:-1])] if cell.endswith("]") else []
    try:
        line = json.loads(cell.translate(_AS_JSON).replace("nan", "NaN").replace("None", "NaN"))
    except (ValueError, RecursionError):
        return []
    is_line = isinstance(line, list) and all(isinstance(position, list) for position in line)
    return [positions(line)] if is_line else []


def _spaced(text: str) -> Floats:
    return positions([point.split() for point in text.split(",") if point.strip()])


def _number(value: Any) -> float:
    try:
        return float(value)
    except (TypeError, ValueError, OverflowError):
        return math.nan
