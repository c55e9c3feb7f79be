"""A file of `id,label`."""

import csv
import re
from collections import Counter
from collections.abc import Collection
from pathlib import Path

import numpy as np

from measures.errors import InputError
from measures.monitor import Monitor
from trajtui.data.dataset import UNLABELLED, Ids, Labels, Report, composed
from trajtui.data.errors import quoted
from trajtui.data.readers.cells import names
from trajtui.data.readers.cells.label_column import LabelColumn
from trajtui.data.readers.streams.members import Walk
from trajtui.data.readers.streams.text import text_blocks
from trajtui.data.readers.tables.sniff import DELIMITERS, cells_of, unbroken
from trajtui.data.sources.files import list_files
from trajtui.store.text import from_csv_text

_PIECE = re.compile(r"#\d+$")
_LABEL_NAMES = frozenset({"label", "labels", "class", "category"})
_OTHER_IDS = frozenset({"mmsi", "icao24", "trip", "trajectory", "tripid", "trajid", "trackid"})
_HEAD_ROWS = 100
_SHAPE = "Give a CSV file with two columns, id and label."

Row = list[str]


def read_label_file(path: Path, ids: Ids, monitor: Monitor) -> Labels:
    """A piece, such as 7#2, has the label of its trip unless it has a row of its own."""
    lineages = [_lineage(composed(text)) for text in ids]
    known = {name for lineage in lineages for name in lineage}
    report = Report()
    rows = _rows(_lines(path, report, monitor), known)
    pairs = _pairs(path.name, rows, known)
    column, given = LabelColumn(path.name), dict[str, tuple[int, str]]()
    for name, text in pairs:
        if name in known and (code := column.code(text)) != UNLABELLED:
            earlier, its_text = given.setdefault(name, (code, text))
            if earlier != code:
                raise InputError(
                    f"{path.name} gives {quoted(name)} two labels: "
                    f"{quoted(its_text)} and {quoted(text)}.",
                    "Keep one row for each id.",
                )
    strangers = [name for name, _ in pairs if name not in known]
    if len(strangers) == len(pairs):
        example = f", such as {quoted(strangers[-1])}," if strangers else ""
        raise InputError(
            f"No id in {path.name}{example} is one of the data's, such as {quoted(ids[0])}.",
            "Put the ids first, spelt as in the data: 007 is not 7.",
        )
    if strangers:
        report.warn(
            f"{len(strangers):,} ids in {path.name}, such as {quoted(strangers[0])}, "
            "are not in the data."
        )
    codes = [next((given[n][0] for n in lineage if n in given), UNLABELLED) for lineage in lineages]
    return Labels(np.array(codes, np.int32), tuple(report.warnings))


def _lineage(name: str) -> tuple[str, ...]:
    whole = _PIECE.sub("", name) if "#" in name else name
    return (name,) if whole == name else (name, *_lineage(whole))


def _lines(path: Path, report: Report, monitor: Monitor) -> list[str]:
    members = Walk(list_files(path, monitor)[:1], monitor)
    texts = [b"\0" if m.package else b"".join(text_blocks(m, report)) for m in members]
    if len(texts) != 1 or b"\0" in texts[0]:
        raise InputError(f"{path.name} is not a text file.", _SHAPE)
    lines = unbroken(texts[0].decode().split("\n"))
    return [line for line in lines if line.strip() and not line.startswith("```")]


def _rows(lines: list[str], known: Collection[str]) -> list[Row]:
    """By the delimiter that sets the most ids apart, or else that parts the most lines."""

    def merit(delimiter: str) -> tuple[int, int]:
        head = lines[:_HEAD_ROWS] + lines[:: len(lines) // _HEAD_ROWS + 1]
        rows = [row for line in head if len(row := _cells(line, delimiter)) > 1]
        return sum(any(cell in known for cell in row) for row in rows), len(rows)

    # Spaces occur within labels, and around any other delimiter.
    delimiter = max(DELIMITERS.replace(" ", ""), key=merit)
    if 2 * merit(delimiter)[1] < merit(" ")[1]:
        delimiter = " "
    rows = [row for line in lines if any(row := _cells(line, delimiter))]
    margin = min((next(at for at, cell in enumerate(row) if cell) for row in rows), default=0)
    return [row[margin:] for row in rows]


def _cells(line: str, delimiter: str) -> Row:
    try:
        return [composed(from_csv_text(cell)) for cell in cells_of(line, delimiter)]
    except csv.Error:
        return [line]


def _pairs(file: str, rows: list[Row], known: Collection[str]) -> list[tuple[str, str]]:
    """Each row's id and label. What lies above the first known id may be a title or a header."""
    first = next((at for at, row in enumerate(rows) if any(c in known for c in row)), 0)
    start, id_at, label_at, width = min(first, 1), 0, 1, 2
    for at, header in enumerate(rows[: min(first, _HEAD_ROWS)]):
        called_id = [c for c, name in enumerate(header) if _names_an_id(name)]
        others = [c for c, name in enumerate(header) if name and c not in called_id[:1]]
        if called_id and others and len(header) >= _usual_width(rows):
            chosen = others if len(others) == 1 else names.exactly(header, _LABEL_NAMES)
            if len(chosen) != 1:
                raise InputError(
                    f"In {file}, the label could be {' or '.join(header[c] for c in others[:20])}.",
                    "Call one column label, or keep only it and the id.",
                )
            start, id_at, label_at, width = at + 1, called_id[0], chosen[0], len(header)
    pairs = []
    for row in rows[start:]:
        row = row + [""] * (width - len(row))
        if row[id_at] in known and any(row[width:]):
            raise InputError(
                f"{file} has more than {width} cells in the row of {quoted(row[id_at])}.",
                f"{_SHAPE} Put quotes around a label that holds the delimiter.",
            )
        pairs.append((row[id_at], row[label_at]))
    return pairs


def _names_an_id(name: str) -> bool:
    return names.words(name)[-1:] == ("id",) or names.plain(name) in _OTHER_IDS


def _usual_width(rows: list[Row]) -> int:
    return Counter(sum(map(bool, row)) for row in rows[:_HEAD_ROWS]).most_common(1)[0][0]
