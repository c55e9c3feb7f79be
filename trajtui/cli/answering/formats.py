"""Writing answers as CSV, Parquet or npy, a block at a time."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from contextlib import suppress
from io import BytesIO
from itertools import chain
from pathlib import Path
from typing import Any, BinaryIO, TextIO

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv

from measures.errors import InputError
from measures.system.files import is_stream
from trajtui.answers.tables import Tile, numbers, texts
from trajtui.cli import console, output
from trajtui.store.paths import expanded
from trajtui.store.text import csv_text

_FORMATS = {".parquet": "parquet", ".pq": "parquet", ".npy": "npy"}
_IDS_HEADER = b"axis,position,id\n"
_MAY_BE_A_FORMULA = r"^[ =+\-@\t\r]"


def format_of(out: str) -> str:
    return _FORMATS.get(Path(out).suffix.lower(), "csv")


def files_of(out: str, *, is_array: bool) -> list[str]:
    """All that `--out` stands for. It is refused if its format cannot hold the answer."""
    if format_of(out) != "npy":
        return [out]
    if not is_array:
        raise InputError("This answer is a table, and npy holds arrays.", "Use .csv or .parquet.")
    if is_stream(expanded(out)):
        raise InputError(f"{out} is a pipe or a device.", "Name a file, or use .csv or .parquet.")
    beside = _ids_file(out)
    with suppress(OSError):  # nobody named this file, so only our own is replaced
        if expanded(beside).is_file():
            with expanded(beside).open("rb") as file:
                if file.read(len(_IDS_HEADER)) not in (_IDS_HEADER, b""):
                    problem = f"The ids of {out} go to {beside}, which holds something else."
                    raise InputError(problem, "Move that file, or give --out another name.")
    return [out, beside]


def write_table(blocks: Iterator[pa.Table], out: str) -> str:
    """Returns what was written, in words."""
    if output.may_reach_the_screen(out):
        blocks = _in_place_of_the_bar(blocks)
    with output.opened(out) as file:
        if format_of(out) == "parquet":
            count = _write_parquet(blocks, file.buffer)
        else:
            count = _write_csv(blocks, file)
        file.flush()
    return f"{count:,} rows to {out}"


def write_array(
    tiles: Iterable[Tile], shape: tuple[int, int], out: str, rows: Any, columns: Any = None
) -> str:
    """The ids of its `rows`, and of its `columns` if they are others, go to a file beside it."""
    axes = {"row": rows} | ({} if columns is None else {"column": columns})
    beside = _ids_file(out)
    # Neither replaces an old file until both are written.
    with output.opened(beside) as ids, output.opened(out) as array:
        _write_csv((_id_table(*axis) for axis in axes.items()), ids)
        ids.flush()
        _write_npy(iter(tiles), shape, array.buffer)
    return f"{shape[0]:,} by {shape[1]:,} values to {out}, and their ids to {beside}"


def say_written(what: str, out: str) -> None:
    if out != output.STDOUT:
        console.say(f"Wrote {what}.")


def _in_place_of_the_bar(blocks: Iterator[pa.Table]) -> Iterator[pa.Table]:
    """The bar stays until there is something to print."""
    for block in blocks:
        console.hide_progress()
        yield block


def _ids_file(out: str) -> str:
    return out[: -len(".npy")] + ".ids.csv"


def _id_table(axis: str, ids: Any) -> pa.Table:
    positions = np.arange(len(ids))
    names = texts([axis]).take(numbers(np.zeros_like(positions)))
    return pa.table({"axis": names, "position": numbers(positions), "id": ids})


def _write_csv(blocks: Iterable[pa.Table], file: TextIO) -> int:
    count = 0
    for number, block in enumerate(blocks):
        if not number:
            file.write(",".join(block.column_names) + "\n")
        safe = pa.table({name: _inert(block[name]) for name in block.column_names})
        text = BytesIO()
        pyarrow.csv.write_csv(safe, text, pyarrow.csv.WriteOptions(include_header=False))
        file.write(text.getvalue().decode())
        count += len(block)
    return count


def _inert(column: Any) -> Any:
    """The column with `csv_text` applied to any text, once for each distinct value."""
    if not (pa.types.is_large_string(column.type) or pa.types.is_string(column.type)):
        return column
    coded = column.combine_chunks().dictionary_encode()
    if not pc.any(pc.match_substring_regex(coded.dictionary, _MAY_BE_A_FORMULA)).as_py():
        return column
    return texts(map(csv_text, coded.dictionary.to_pylist())).take(coded.indices)


def _write_parquet(blocks: Iterator[pa.Table], file: BinaryIO) -> int:
    from pyarrow.parquet import ParquetWriter

    first, count = next(blocks), 0
    repeating = [field.name for field in first.schema if not pa.types.is_floating(field.type)]
    with ParquetWriter(file, first.schema, use_dictionary=repeating) as writer:
        for block in chain([first], blocks):
            writer.write_table(block)
            count += len(block)
    return count


def _write_npy(tiles: Iterator[Tile], shape: tuple[int, int], file: BinaryIO) -> None:
    first = next(tiles)
    dtype = first.values.dtype
    header = {"descr": dtype.str, "fortran_order": False, "shape": shape}
    np.lib.format.write_array_header_1_0(file, header)
    start = file.tell()
    for row, column, values in chain([first], tiles):
        values = np.ascontiguousarray(values, dtype)
        whole_rows = values.shape[1] == shape[1]
        for number, run in enumerate([values] if whole_rows else values, row):
            file.seek(start + (number * shape[1] + column) * dtype.itemsize)
            file.write(run.data)
