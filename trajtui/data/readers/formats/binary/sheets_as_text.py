"""A program that writes each sheet of a workbook as tab-separated text, and lists the sheets.

It runs apart, within a cap on memory: calamine holds the whole rectangle around a sheet's cells,
and aborts its process if that cannot be had. To start quickly it imports nothing of trajtui.
"""

import csv
import json
import sys
from contextlib import suppress
from datetime import timedelta
from itertools import chain, islice
from pathlib import Path
from statistics import mode
from typing import Any


def main(book: Path, most_bytes: int, most_seconds: int) -> None:
    from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

    _cap(RLIMIT_AS=most_bytes, RLIMIT_CPU=most_seconds, RLIMIT_CORE=0)
    workbook, sheets = CalamineWorkbook.from_path(book), []
    for index, sheet in enumerate(workbook.sheets_metadata):
        if sheet.typ != SheetTypeEnum.WorkSheet:
            continue
        cells = workbook.get_sheet_by_index(index)
        if cells.start is None:
            continue
        with book.with_name(str(index)).open("w", encoding="utf-8", newline="") as file:
            writer = csv.writer(file, delimiter="\t", lineterminator="\n")
            if sheet.visible == SheetVisibleEnum.Visible:
                rows = (row for row in cells.iter_rows() if row.count("") < len(row))
                first = list(islice(rows, 100))
                width = _width_of_table(first)
                writer.writerows(map(_text, row[:width]) for row in chain(first, rows))
        sheets.append((sheet.name, str(index)))
        del cells
    print(json.dumps(sheets))


def _width_of_table(rows: list[list[Any]]) -> int | None:
    """The header's, if there is one, so that a remark beside a row does not cost that row."""
    ends = [max(at for at, cell in enumerate(row, 1) if cell != "") for row in rows]
    texts = (end for end, row in zip(ends, rows, strict=True) if set(map(type, row)) == {str})
    widest = max(texts, default=0)
    return widest if ends and widest >= mode(ends) else None


def _cap(**limits: int) -> None:
    for name, most in limits.items():
        with suppress(ImportError, ValueError, OSError):  # a lower cap holds, or there are none
            import resource

            resource.setrlimit(getattr(resource, name), (most, most))


def _text(cell: object) -> str:
    if isinstance(cell, float):
        return repr(cell).removesuffix(".0")
    if isinstance(cell, timedelta):
        return repr(cell.total_seconds())
    return " ".join(str(cell).splitlines())


if __name__ == "__main__":
    try:
        main(Path(sys.argv[1]), int(sys.argv[2]), int(sys.argv[3]))
    except Exception as error:
        sys.exit(f"{type(error).__name__}: {error}")
