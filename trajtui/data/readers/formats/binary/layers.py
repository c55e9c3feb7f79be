"""GeoPackages and shapefiles: layers of points with attributes, or of lines.

GDAL sees only a private copy, under a name of ours and with its signature checked, so it takes
no other driver and no other source.
"""

import sqlite3
import struct
import warnings
from collections.abc import Iterator
from contextlib import ExitStack, closing
from functools import partial
from itertools import chain
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa

from measures.errors import InputError
from trajtui.data.errors import EmptyFileError, NotTrajectoriesError
from trajtui.data.readers.cells import names
from trajtui.data.readers.cells.typed import plain_cells
from trajtui.data.readers.formats.binary.shared import damaged, read_parts, reporting_damage
from trajtui.data.readers.reading import Reading
from trajtui.data.readers.streams.members import Member
from trajtui.data.readers.tables.rows import read_table
from trajtui.data.readers.tables.table import Table, sample_of

_BATCH_ROWS = 1 << 12
_SHAPE_HEADER = 100


def read_shapefile(member: Member, reading: Reading) -> None:
    if member.name.lower().endswith(".shx"):
        raise NotTrajectoriesError(f"{member.name} is a shapefile's index.", "Open its .shp file.")
    with member.copied("layer.shp") as path:
        for suffix in (".shx", ".dbf"):
            if not path.with_suffix(suffix).exists():
                raise InputError(
                    f"{member.name} is a shapefile without its {suffix} file.",
                    "Keep the .shp, .shx, .dbf and .prj files together, under one name.",
                )
        with reporting_damage(member.name, "shapefile"):
            _require_whole(path)
        _read_layer(member, path, "layer", member.stem, "shapefile", reading)


def read_geopackage(member: Member, reading: Reading) -> None:
    with member.copied("layers.gpkg") as path:
        with reporting_damage(member.name, "GeoPackage"):
            layers = _layers(member.name, path)

        def read(layer: str) -> None:
            if not layers[layer]:
                raise NotTrajectoriesError(
                    f"Layer {layer} of {member.name} is computed by a query, which is not run.",
                    "Export it as a table.",
                )
            stem = f"{member.stem}/{layer}" if len(layers) > 1 else member.stem
            _read_layer(member, path, layer, stem, "GeoPackage", reading)

        read_parts(member.name, "layers", {name: partial(read, name) for name in layers}, reading)


def _require_whole(path: Path) -> None:
    """GDAL reads what is left of a cut file, and says nothing."""
    for file in (path, path.with_suffix(".shx")):
        with file.open("rb") as stream:
            if 2 * struct.unpack(">24xI", stream.read(28))[0] > file.stat().st_size:
                raise ValueError(f"its {file.suffix} file is shorter than it declares")
    sizes = np.fromfile(path.with_suffix(".shx"), ">u4", offset=_SHAPE_HEADER)[1::2]
    if 2 * int(sizes.sum(dtype=np.int64)) > path.stat().st_size:
        raise ValueError("its .shx file lists more than the .shp file holds")
    with path.with_suffix(".dbf").open("rb") as stream:
        rows, start, width = struct.unpack("<4xIHH", stream.read(12))
        if start + rows * width > stream.seek(0, 2) or rows != len(sizes):
            raise ValueError("its .dbf file does not have a row for each shape")


def _layers(name: str, path: Path) -> dict[str, bool]:
    """Whether each is stored. A view or a virtual table could run for ever, or open other files."""
    with closing(sqlite3.connect(path)) as database:
        tables = "SELECT lower(name), rootpage FROM sqlite_master WHERE type IN ('table', 'view')"
        computed = "SELECT 1 FROM pragma_table_xinfo(?) WHERE hidden = 2"
        stored = {
            table: bool(page) and not database.execute(computed, [table]).fetchone()
            for table, page in database.execute(tables).fetchall()
        }
        if "gpkg_geometry_columns" not in stored:
            raise NotTrajectoriesError(
                f"{name} is a database, but not a GeoPackage with points or lines.",
                "Export it as CSV or GeoJSON.",
            )
        if not all(is_stored for table, is_stored in stored.items() if table.startswith("gpkg")):
            raise ValueError("its catalogue is computed by a query")
        found = database.execute("SELECT table_name FROM gpkg_geometry_columns").fetchall()
        return {layer: stored.get(layer.lower(), False) for (layer,) in found}


def _read_layer(
    member: Member, path: Path, layer: str, stem: str, kind: str, reading: Reading
) -> None:
    pyogrio = _pyogrio(member.name, kind)
    with ExitStack() as stack:
        stack.enter_context(warnings.catch_warnings(action="ignore"))  # they name the copy
        with reporting_damage(member.name, kind):
            options = {"batch_size": _BATCH_ROWS, "use_pyarrow": True, "datetime_as_string": True}
            about, stream = stack.enter_context(pyogrio.open_arrow(path, layer=layer, **options))
            first = next(stream, None)
        if not first:
            raise EmptyFileError(f"{member.name} has no features.", "Export it again.")
        if "Polygon" in (about["geometry_type"] or "Polygon"):
            raise NotTrajectoriesError(
                f"{member.name} holds neither points nor lines.", "Choose a layer of tracks."
            )
        geometry = about["geometry_name"] or "wkb_geometry"
        fields, crs = first.schema.names, about["crs"] or ""
        if path.with_suffix(".prj").exists() and not crs:
            raise damaged(member.name, kind, "its .prj file names no coordinate system")
        if "lon" in reading.options.chosen_columns():
            crs = ""  # it describes the geometry, not the attributes
        else:
            fields = _without_coordinates(fields, geometry)

        def plain(batch: pa.RecordBatch, columns: list[int]) -> list[pa.Array]:
            return [plain_cells(batch.column(fields[c]), fields[c] == geometry) for c in columns]

        def batches(wanted: list[int]) -> Iterator[list[pa.Array]]:
            remaining = chain([first], stream)
            while True:
                reading.monitor.check()
                with reporting_damage(member.name, kind):
                    if (batch := next(remaining, None)) is None:
                        return
                    arrays = plain(batch, wanted)
                yield arrays

        with reporting_damage(member.name, kind):
            sample = sample_of(plain(first[:100], list(range(len(fields)))))
        reading.file_crs = "" if "Undefined" in crs[:40] else crs
        read_table(Table(member.name, stem, fields, sample, batches), reading, kind)
        reading.declared_crs.add(reading.file_crs)


def _without_coordinates(fields: list[str], geometry: str) -> list[str]:
    """Attributes often repeat the coordinates, in another system than the one declared."""
    while True:
        across, up, _ = names.coordinate_columns(fields)
        repeated = {fields[column] for column in across + up} - {geometry}
        if not repeated:
            return fields
        fields = [field for field in fields if field not in repeated]


def _pyogrio(name: str, kind: str) -> Any:
    try:
        import pyogrio
    except ImportError:
        raise InputError(
            f"{name} is a {kind}, which needs the `formats` extra.",
            "Install it in trajtui's folder: .venv/bin/pip install -e '.[formats]'",
        ) from None
    return pyogrio
