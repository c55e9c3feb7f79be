"""CSV and its relatives, a block of rows at a time.

Arrow parses each block. One that it cannot account for line by line is parsed again in Python,
where every odd row is counted.
"""

import csv
import re
from collections.abc import Iterator
from itertools import chain
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv

from measures.errors import InputError
from measures.system.memory import format_bytes
from trajtui.data import limits
from trajtui.data.errors import EmptyFileError, NotTrajectoriesError, quoted
from trajtui.data.readers.reading import Reading
from trajtui.data.readers.streams.members import Member
from trajtui.data.readers.streams.text import text_blocks
from trajtui.data.readers.tables.rows import read_table
from trajtui.data.readers.tables.sniff import Shape, cells_of, find_shape, fitted, unbroken
from trajtui.data.readers.tables.table import SAMPLE_ROWS, Layout, Table

_FEWEST_LINES = 12  # to judge a layout by, however long they are
_LINES_IN_A_CELL = 200
_TOTALS = re.compile(rb'(?i)"?((grand )?totals?|sum|summe|gesamt):?"?[,;\t|]')


class Judged(NamedTuple):
    table: Table
    layout: Layout
    shape: Shape


def read_delimited(member: Member, reading: Reading) -> Judged:
    blocks = _whole_rows(text_blocks(member, reading.report), member.name)
    first = b""
    while _count(first, "\n") < _FEWEST_LINES and (block := next(blocks, None)):
        first += block
    lines = unbroken([line.decode() for line in first.split(b"\n", SAMPLE_ROWS)[:SAMPLE_ROWS]])
    if not first.strip():
        raise EmptyFileError(f"{member.name} is empty.", "Choose a file with trajectories in it.")
    shape = find_shape(lines)
    if shape is None:
        raise NotTrajectoriesError(
            f"{member.name} holds no table of coordinates; it starts "
            f"{quoted(next(filter(str.strip, lines), ''))}.",
            "Give a table with columns such as id, lon, lat and time, or GPX, KML or JSON.",
        )
    rows = [row for row in (cells_of(x, shape.delimiter) for x in lines[shape.start :]) if any(row)]
    if not rows:
        raise EmptyFileError(f"{member.name} has a header but no rows.", "Export it again.")
    sample = [cells for row in rows if (cells := fitted(row, len(shape.names)))]
    if not sample:
        raise InputError(
            f"{member.name} has {len(shape.names)} column names, but rows of {len(rows[0])} cells.",
            "Name every column. With decimal commas, separate the cells by semicolons.",
        )
    body = chain(first.split(b"\n", shape.start)[-1:], blocks)
    parser = Parser(member.name, shape, reading, body)
    table = Table(member.name, member.stem, shape.names, sample, parser.batches)
    return Judged(table, read_table(table, reading), shape)


def _whole_rows(blocks: Iterator[bytes], name: str) -> Iterator[bytes]:
    """Blocks cut again so that each ends with a line, outside any quoted cell."""
    held: list[bytes] = []
    for block in chain(blocks, [None]):
        if block is None:
            yield b"".join(held) + b"\n"
        elif len(held) and b"\n" in held[-1]:
            text = b"".join(held)
            end = _last_row_end(text)
            held = [text[end:], block]
            yield text[:end]
        else:
            held.append(block)
            if sum(map(len, held)) > limits.RECORD_BYTES:
                raise InputError(
                    f"{name} has a line of over {format_bytes(limits.RECORD_BYTES)}, the limit.",
                    "Write one point per row instead.",
                )


def _last_row_end(text: bytes) -> int:
    last = end = text.rfind(b"\n") + 1
    quotes = _count(text, '"') - text.count(b'"', end)
    for _ in range(_LINES_IN_A_CELL):
        if quotes % 2 == 0:
            return end or last
        before = text.rfind(b"\n", 0, end - 1) + 1
        quotes, end = quotes - text.count(b'"', before, end), before
    return last  # the odd quote is a stray one, as in 5" disc


def _count(text: bytes, character: str) -> int:
    """Several times as fast as bytes.count."""
    return int(np.count_nonzero(np.frombuffer(text, np.uint8) == ord(character)))


def _arrow_copy(block: bytes) -> pa.Buffer:
    """Arrow's threads would need the GIL to let go of Python's bytes, which aborts at exit."""
    copy = pa.BufferOutputStream()
    copy.write(block)
    return copy.getvalue()


class Parser:
    def __init__(self, name: str, shape: Shape, reading: Reading, blocks: Iterator[bytes]) -> None:
        self.name, self.shape, self.report, self.blocks = name, shape, reading.report, blocks
        self.width = len(shape.names)

    def batches(self, wanted: list[int]) -> Iterator[list[pa.Array]]:
        for block in self.blocks:
            block = self._without_totals(block.rstrip(b"\n"))
            if block:
                yield self._regular(block, wanted) or self._irregular(block, wanted)

    def _without_totals(self, block: bytes) -> bytes:
        start = block.rfind(b"\n") + 1
        totals = _TOTALS.match(block, start)
        if not totals or totals[0] in block[:start]:
            return block
        self.report.rows += 1
        self.report.drop("rows of totals", 1)
        return block[:start]

    def _regular(self, block: bytes, wanted: list[int]) -> list[pa.Array] | None:
        delimiter, keys = self.shape.delimiter, [str(column) for column in wanted]
        try:
            table = pyarrow.csv.read_csv(
                pa.BufferReader(_arrow_copy(block)),
                pyarrow.csv.ReadOptions(
                    column_names=[str(column) for column in range(self.width)],
                    block_size=len(block) + 1,
                    use_threads=False,
                ),
                pyarrow.csv.ParseOptions(delimiter=delimiter, newlines_in_values=True),
                pyarrow.csv.ConvertOptions(
                    include_columns=keys,
                    column_types=dict.fromkeys(keys, pa.string()),
                    check_utf8=False,
                ),
            )
        except pa.ArrowInvalid:
            return None
        arrays = [column.combine_chunks() for column in table.columns]
        if b'"' in block and (
            len(table) != _count(block, "\n") + 1  # a quote may have swallowed rows
            or any(pc.any(pc.starts_with(array, ' "')).as_py() for array in arrays)
        ):
            return None
        sizes = np.sum([pc.binary_length(array).to_numpy() for array in arrays], axis=0)
        return arrays if sizes.all() else None  # rows of bare separators are not data

    def _irregular(self, block: bytes, wanted: list[int]) -> list[pa.Array]:
        delimiter, lines = self.shape.delimiter, block.decode().split("\n")
        rows, odd, at = [], [], 0
        while at < len(lines):
            taken = self._lines_of_row(lines, at)
            text = " ".join(lines[at : at + taken])
            at += taken
            cells = cells_of(text, delimiter)
            if any(cells) and not text.startswith("```"):
                if row := fitted(cells, self.width):
                    rows.append(row)
                else:
                    odd.append(text)
        if odd:
            self.report.rows += len(odd)
            warning = f"{self.name} has {self.width} columns, but also the row {quoted(odd[0])}."
            self.report.drop("rows with too few or too many cells", len(odd), warning)
        return [pa.array([row[column] for row in rows], pa.string()) for column in wanted]

    def _lines_of_row(self, lines: list[str], at: int) -> int:
        """More than one where a quoted cell runs on, unless the next is a whole row itself."""
        if lines[at].count('"') % 2 == 0:
            return 1
        delimiter = self.shape.delimiter
        reader = csv.reader(lines[at : at + _LINES_IN_A_CELL], delimiter=delimiter, strict=True)
        try:
            next(reader)
        except csv.Error:
            return 1
        inner = lines[at + 1 : at + reader.line_num]
        is_whole = len(cells_of(lines[at], delimiter)) == self.width
        if is_whole and any(len(cells_of(line, delimiter)) == self.width > 2 for line in inner):
            return 1
        return reader.line_num
