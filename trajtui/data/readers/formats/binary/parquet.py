"""Parquet tables, and GeoParquet."""

import json
from collections.abc import Iterator

import pyarrow as pa

from trajtui.data.errors import EmptyFileError
from trajtui.data.readers.cells.typed import plain_cells
from trajtui.data.readers.formats.binary.shared import reporting_damage
from trajtui.data.readers.reading import Reading
from trajtui.data.readers.streams.members import Member
from trajtui.data.readers.tables.rows import read_table
from trajtui.data.readers.tables.table import SAMPLE_ROWS, Table, sample_of

_KIND = "Parquet file"
_POINT_ROWS, _NESTED_ROWS = 1 << 16, 1 << 10


def read_parquet(member: Member, reading: Reading) -> None:
    from pyarrow.parquet import ParquetFile

    with member.seekable() as stream:
        with reporting_damage(member.name, _KIND):
            file = ParquetFile(stream, pre_buffer=False)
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
                with reporting_damage(member.name, _KIND):
                    batch = next(stream)
                    arrays = [plain(batch, column) for column in wanted]
                done += len(batch)
                yield arrays

        with reporting_damage(member.name, _KIND):
            sample = sample_of([plain(first, column) for column in range(len(names))])
        read_table(Table(member.name, member.stem, names, sample, batches), reading, "Parquet")
