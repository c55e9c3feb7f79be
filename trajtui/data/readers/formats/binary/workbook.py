"""Spreadsheets: xlsx, xls and ods. Each visible sheet is read as its CSV would be."""

import json
import subprocess
import sys
from contextlib import suppress
from functools import partial
from pathlib import Path

from measures.errors import InputError
from trajtui.data import limits
from trajtui.data.errors import NotTrajectoriesError
from trajtui.data.readers.formats.binary import sheets_as_text
from trajtui.data.readers.formats.binary.shared import damaged, read_parts
from trajtui.data.readers.formats.delimited import read_delimited
from trajtui.data.readers.reading import Reading
from trajtui.data.readers.streams.members import Member

_SLOWEST_BYTES_PER_SECOND = 200_000


def read_workbook(member: Member, reading: Reading) -> None:
    kind = member.package or "xls"
    with member.copied(f"book.{kind}") as book:
        sheets = _convert(member, book, reading)

        def read(sheet: str, file: str) -> None:
            with book.with_name(file).open("rb") as text:
                part = member.part(f"{member.name}, sheet {sheet},", text)
                part.stem = f"{member.stem}/{sheet}" if len(sheets) > 1 else member.stem
                read_delimited(part, reading)

        parts = {sheet: partial(read, sheet, file) for sheet, file in sheets}
        read_parts(member.name, "sheets", parts, reading)


def _convert(member: Member, book: Path, reading: Reading) -> list[list[str]]:
    size = member.unpacked_size or book.stat().st_size
    most_bytes = limits.SHEET_ALLOWANCE + limits.SHEET_RATIO * size
    most_seconds = 30 + size // _SLOWEST_BYTES_PER_SECOND
    program = [sys.executable, "-P", sheets_as_text.__file__]
    command = [*program, str(book), str(most_bytes), str(most_seconds)]
    pipe, answer = subprocess.PIPE, None
    with subprocess.Popen(command, stdin=subprocess.DEVNULL, stdout=pipe, stderr=pipe) as child:
        try:
            while answer is None:
                reading.monitor.check()
                with suppress(subprocess.TimeoutExpired):
                    answer = child.communicate(timeout=0.1)
        finally:
            child.kill()
    if child.returncode == 0:
        return json.loads(answer[0])
    said = answer[1].decode(errors="replace").strip()
    if child.returncode < 0 or "MemoryError" in said or "limit exceeded" in said:
        raise InputError(
            f"{member.name} needs far more memory or time than its size explains, which is over "
            "the limit. A stray cell far from the table does that.",
            "Delete the rows and columns beyond the table, or save the sheet as CSV.",
        )
    if said.startswith("PasswordError"):
        raise InputError(f"{member.name} has a password.", "Save it without one.")
    if not member.package and not member.name.lower().endswith((".xls", ".xlsx")):
        raise NotTrajectoriesError(f"{member.name} is an office document.", "Save it as CSV.")
    raise damaged(member.name, "spreadsheet", said.rpartition("\n")[2])
