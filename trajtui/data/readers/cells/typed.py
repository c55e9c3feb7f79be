"""Columns that come with a type, from a binary file or from memory."""

import json

import pyarrow as pa

from trajtui.data.readers.cells.wkb import as_wkt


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
