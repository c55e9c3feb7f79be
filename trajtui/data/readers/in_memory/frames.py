"""pandas, polars and Arrow tables, read as a file of the same columns would be."""

import json
from collections.abc import Iterator
from typing import Any

import narwhals as nw
import pyarrow as pa

from measures.errors import InputError
from trajtui.data.readers.cells.typed import plain_cells
from trajtui.data.readers.reading import Reading
from trajtui.data.readers.tables.rows import read_table
from trajtui.data.readers.tables.table import SAMPLE_ROWS, Table, sample_of

_ROWS_AT_A_TIME = 1 << 14

Columns = dict[Any, pa.Array | pa.ChunkedArray]


def columns_of(name: str, data: Any) -> Columns:
    """With a pandas index among them, if it is named or holds times."""
    try:
        frame = nw.from_native(data)
    except nw.exceptions.DuplicateError:
        raise InputError(f"{name} has two columns of one name.", "Rename or drop one.") from None
    frame = frame.collect() if isinstance(frame, nw.LazyFrame) else frame
    columns = {column: _cells(frame.get_column(column)) for column in frame.columns}
    if (index := nw.maybe_get_index(frame)) is not None:
        for level, label in enumerate(index.names):
            values = index.get_level_values(level)
            label = label or ("time" if values.dtype.kind == "M" else None)
            if label and label not in columns:
                columns[label] = _cells(nw.from_native(values.to_series(), series_only=True))
    return columns


def read_columns(
    name: str, columns: Columns, reading: Reading, title: str = "table", stem: str = "1"
) -> None:
    """`stem` is the id if no column holds one, as a file's name would be."""
    arrays = list(columns.values())
    if not arrays or not (count := len(arrays[0])):
        raise InputError(f"{name} has no rows.", "Give at least one trajectory.")
    # pandas numbers the columns of a table without a header.
    names = [column if isinstance(column, str) else "" for column in columns]

    def part(column: int, start: int, size: int) -> pa.Array:
        cells = arrays[column].slice(start, size)
        cells = cells.combine_chunks() if isinstance(cells, pa.ChunkedArray) else cells
        return plain_cells(cells, names[column] == "geometry")

    def batches(wanted: list[int]) -> Iterator[list[pa.Array]]:
        for start in range(0, count, _ROWS_AT_A_TIME):
            reading.monitor.advance(start, count, "reading")
            yield [part(column, start, _ROWS_AT_A_TIME) for column in wanted]

    sample = sample_of([part(column, 0, SAMPLE_ROWS) for column in range(len(names))])
    read_table(Table(name, stem, names, sample, batches), reading, title)


def _cells(series: nw.Series[Any]) -> pa.Array | pa.ChunkedArray:
    if series.dtype in (nw.Categorical, nw.Enum) and series.implementation.is_polars():
        series = series.cast(nw.String)
    if not (series.dtype == nw.Object and series.implementation.is_polars()):
        try:
            return series.to_arrow()
        except (pa.ArrowException, TypeError, OverflowError):
            pass  # Python objects, which Arrow has no one type for
    cells = zip(series.to_list(), series.is_null().to_list(), strict=True)
    return pa.array([None if missing else _text(cell) for cell, missing in cells], pa.string())


def _text(cell: Any) -> str:
    if isinstance(cell, list | tuple) or getattr(cell, "ndim", 0) > 0:
        return json.dumps(cell, default=lambda part: getattr(part, "tolist", part.__str__)())
    return str(cell)  # of a shapely geometry, its WKT
