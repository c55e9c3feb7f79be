"""Parquet tables, and GeoParquet."""

import json
from collections.abc import Iterator
from contextlib import contextmanager

import pyarrow as pa
import pyarrow.parquet as pq

from measures.errors import InputError
from trajtui.data.errors import EmptyFileError
from trajtui.data.readers.cells.wkb import as_wkt
from trajtui.data.readers.reading import Reading
from trajtui.data.readers.streams.members import Member
from trajtui.data.readers.tables.rows import read_table
from trajtui.data.readers.tables.table import SAMPLE_ROWS, Table

_POINT_ROWS, _NESTED_ROWS = 1 << 16, 1 << 10


def read_parquet(member: Member, reading: Reading) -> None:
    with member.seekable() as stream:
        with _reporting_damage(member.name):
            file = pq.ParquetFile(stream, pre_buffer=False)
            first = next(file.iter_batches(SAMPLE_ROWS, use_threads=False), None)
            geo = json.loads((file.schema_arrow.metadata or {}).get(b"geo", "{}"))
        if not first:
            raise EmptyFileError(f"{member.name} has no rows.", "Export it again.")
        names, geometries = first.schema.names, geo.get("columns", {})
        if crs := geometries.get(geo.get("primary_column"), {}).get("crs"):
            reading.file_crs = crs if isinstance(crs, str) else json.dumps(crs)

        def plain(batch: pa.RecordBatch, column: int) -> pa.Array:
            return plain_cells(batch.column(names[column]), names[column] in geometries)

        def batches(wanted: list[int]) -> Iterator[list[pa.Array]]:
            chosen = [names[column] for column in wanted]
            slow = any(n in geometries or first.column(n).type.num_fields for n in chosen)
            size = _NESTED_ROWS if slow else _POINT_ROWS
            stream, done = file.iter_batches(size, columns=chosen, use_threads=False), 0
            while done < file.metadata.num_rows:
                reading.monitor.advance(done, file.metadata.num_rows, "reading")
                with _reporting_damage(member.name):
                    batch = next(stream)
                    arrays = [plain(batch, column) for column in wanted]
                done += len(batch)
                yield arrays

        with _reporting_damage(member.name):
            columns = [plain(first, c).cast(pa.string()).fill_null("") for c in range(len(names))]
        sample = [list(row) for row in zip(*(c.to_pylist() for c in columns), strict=True)]
        read_table(Table(member.name, member.stem, names, sample, batches), reading, "Parquet")


def plain_cells(cells: pa.Array, is_geometry: bool) -> pa.Array:
    """Numbers and times as they are; anything else as the text that a CSV would hold."""
    if isinstance(cells, pa.DictionaryArray):
        cells = cells.dictionary_decode()
    if isinstance(cells, pa.ExtensionArray):
        cells = cells.storage
    if cells.type.num_fields:
        return pa.array([json.dumps(cell, default=str) for cell in cells.to_pylist()], pa.string())
    if "binary" not in str(cells.type):
        return cells.cast(pa.string()) if "string" in str(cells.type) else cells
    convert = as_wkt if is_geometry else _bytes_as_text
    return pa.array([convert(cell) if cell else None for cell in cells.to_pylist()], pa.string())


def _bytes_as_text(cell: bytes) -> str:
    try:
        return cell.decode()
    except UnicodeDecodeError:
        return cell.hex()


@contextmanager
def _reporting_damage(name: str) -> Iterator[None]:
    try:
        yield
    except (pa.ArrowException, OSError, ValueError, KeyError, StopIteration) as error:
        raise InputError(
            f"{name} is not a readable Parquet file: {str(error).strip().rstrip('.')}.",
            "Export it again.",
        ) from None
