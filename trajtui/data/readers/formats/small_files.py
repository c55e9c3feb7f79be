"""Runs of small delimited files of one pattern, read as one table.

Judging a layout and starting Arrow cost far more than a hundred rows do. So a file is judged once,
and those after it are only checked: the same lines above the rows, and the same marks in every row.
Any other file is read alone.
"""

import re
import string
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import pyarrow as pa

from trajtui.data.readers.formats.delimited import Judged, Parser
from trajtui.data.readers.reading import Reading
from trajtui.data.readers.streams.members import Member
from trajtui.data.readers.tables.rows import read_rows
from trajtui.data.readers.tables.table import FILE_COLUMN

_SMALL_BYTES = 1 << 17
_POOL_BYTES = 1 << 20
_FEWEST_ROWS = 3  # to stand for others
# What may differ from row to row: numbers alone if that will do, or else words too.
_VARYING = (b"0123456789+-.", b"0123456789+-._" + string.ascii_letters.encode())
_DIGITS_ALIKE = bytes.maketrans(b"123456789", b"0" * 9)
_is_plain = re.compile(rb"\s*[-+.\w]*").fullmatch


class _Pattern(NamedTuple):
    judged: Judged
    heading: bytes
    varying: bytes
    marks: bytes  # what is left of a row without them

    def rows_of(self, text: bytes) -> bytes | None:
        rows = text[len(self.heading) :]
        if not (rows and text.startswith(self.heading) and rows.isascii()):
            return None
        if rows.translate(None, self.varying) != self.marks * rows.count(b"\n"):
            return None
        delimiter = self.judged.shape.delimiter.encode()
        *others, last = (row.rpartition(delimiter)[2] for row in rows.rsplit(b"\n", 3)[-3:-1])
        is_whole = all(o.translate(_DIGITS_ALIKE) == last.translate(_DIGITS_ALIKE) for o in others)
        return rows if is_whole or _is_plain(last) else None  # else it may have been cut short


class SmallFiles:
    def __init__(self, reading: Reading) -> None:
        self._reading = reading
        self._pattern: _Pattern | None = None
        self._text = b""
        self._members: list[tuple[str, str]] = []
        self._rows: list[bytes] = []
        self._size = 0

    def take(self, member: Member) -> bool:
        """Keep the file for later if it is of the pattern. If not, read those kept before it."""
        self._text = _whole_text(member)
        rows = self._pattern.rows_of(self._text) if self._pattern else None
        if rows is None or self._size > _POOL_BYTES:
            self.read_kept()
        if rows is None or not self._pattern:
            return False
        number = f"{self._pattern.judged.shape.delimiter}{len(self._members)}\n"
        self._rows.append(rows.replace(b"\n", number.encode()))
        self._members.append((member.name, member.stem))
        self._size += len(rows)
        return True

    def learn(self, judged: Judged) -> None:
        """From how the file that was not taken has been read."""
        table, layout, shape = judged
        if layout.style or layout.possible_ids or len(table.sample) < _FEWEST_ROWS:
            return  # lines and doubtful ids are judged file by file
        if not (layout.roles.get("time") or all(map(all, table.sample))):
            return  # a blank column may hold the times of the next file
        rows = self._text.split(b"\n", shape.start)[-1]
        heading, first = self._text.removesuffix(rows), rows.partition(b"\n")[0] + b"\n"
        if first.count(shape.delimiter.encode()) != len(shape.names) - 1:
            return
        patterns = (_Pattern(judged, heading, v, first.translate(None, v)) for v in _VARYING)
        self._pattern = next((p for p in patterns if p.rows_of(self._text)), self._pattern)

    def read_kept(self) -> None:
        if not (self._members and self._pattern):
            return
        table, layout, shape = self._pattern.judged
        names, stems = zip(*self._members, strict=True)
        name = names[0] if len(names) == 1 else f"a file from {names[0]} to {names[-1]}"
        extra, shape = len(shape.names), replace(shape, names=[*shape.names, ""])
        parser = Parser(name, shape, self._reading, iter([b"".join(self._rows)]))

        def batches(wanted: list[int]) -> Iterator[list[pa.Array]]:
            for *cells, numbers in parser.batches(wanted):
                yield [*cells, pa.array(stems, pa.string()).take(numbers.cast(pa.int32()))]

        ids = tuple(extra if column == FILE_COLUMN else column for column in layout.roles["id"])
        layout = replace(layout, roles=layout.roles | {"id": ids, "file": (extra,)})
        self._members, self._rows, self._size = [], [], 0
        self._reading.collector.next_file()
        read_rows(replace(table, file=name, batches=batches), layout, self._reading)
        self._reading.collector.next_file()


def _whole_text(member: Member) -> bytes:
    """With Unix line ends. Nothing for a large file, or one whose name would be trimmed."""
    text = member.peek(_SMALL_BYTES)
    if len(text) == _SMALL_BYTES or member.package or member.stem != member.stem.strip():
        return b""
    return text.replace(b"\r\n", b"\n").rstrip(b"\n") + b"\n"
