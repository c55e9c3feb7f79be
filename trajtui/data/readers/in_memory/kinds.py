"""Telling what kind of object was given, and reading it."""

import sys
from collections.abc import Iterable, Mapping
from typing import Any

import narwhals as nw
import numpy as np
import pyarrow as pa

from measures.errors import InputError
from measures.monitor import Monitor
from measures.trajectories import Trajectories
from trajtui.data.options import LoadOptions
from trajtui.data.readers.in_memory.arrays import read_arrays
from trajtui.data.readers.in_memory.frames import columns_of, read_columns
from trajtui.data.readers.in_memory.geometries import read_geoframe, read_moving, read_shapes
from trajtui.data.readers.reading import Reading

_KINDS = (
    "Give a path, a pandas, polars or Arrow table, a GeoDataFrame, shapely lines, a MovingPandas "
    "collection, or a list of arrays."
)


def read_object(name: str, data: Any, options: LoadOptions, monitor: Monitor) -> Reading:
    reading = Reading(options, monitor)
    _read(name, data, reading)
    reading.declared_crs.add(reading.file_crs)
    reading.times.finish()
    return reading


def _read(name: str, data: Any, reading: Reading) -> None:
    if _is(data, "movingpandas", "TrajectoryCollection"):
        data = data.trajectories
    elif _is(data, "geopandas", "GeoSeries"):
        data = data.to_frame("geometry")
    elif _is(data, "movingpandas", "Trajectory") or _is(data, "shapely", "Geometry"):
        data = [data]
    if _is_table(data):
        return _read_table(name, data, "1", reading)
    if isinstance(data, Trajectories):
        reading.file_crs = data.projection or ""
    elif isinstance(data, np.ndarray) and data.ndim == 2:
        data = [data]
    if not isinstance(data, Iterable) or isinstance(data, bytes):
        raise InputError(f"Cannot read trajectories from {type(data).__name__}.", _KINDS)
    ids = [str(key) for key in data] if isinstance(data, Mapping) else None
    items = list(data.values() if isinstance(data, Mapping) else data)
    if not items:
        raise InputError(f"{name} is empty.", "Give at least one trajectory.")
    if any(map(_is_table, items)):  # as arrays they would lose their columns' names
        return _read_tables(name, items, ids, reading)
    if all(_is(item, "movingpandas", "Trajectory") for item in items):
        return read_moving(name, items, reading)
    if any(_is(item, "shapely", "Geometry") for item in items):
        return read_shapes(name, items, ids, reading)
    return read_arrays(name, items, ids, reading)


def _read_tables(name: str, tables: list[Any], ids: list[str] | None, reading: Reading) -> None:
    """Like a folder of files."""
    if not all(map(_is_table, tables)):
        raise InputError(f"{name} mixes tables with other things.", "Give one kind.")
    for number, table in enumerate(tables):
        stem, reading.file_crs = ids[number] if ids else str(number + 1), ""
        reading.collector.next_file()
        _read_table(f"table {stem} of {name}", table, stem, reading)
        reading.declared_crs.add(reading.file_crs)


def _read_table(name: str, table: Any, stem: str, reading: Reading) -> None:
    if _is(table, "geopandas", "GeoDataFrame") and table.active_geometry_name in table:
        return read_geoframe(name, table, reading, stem)
    if isinstance(table, pa.RecordBatch):
        table = pa.Table.from_batches([table])
    return read_columns(name, columns_of(name, table), reading, stem=stem)


def _is_table(data: Any) -> bool:
    if isinstance(data, np.ndarray | list):
        return False
    is_eager = nw.dependencies.is_into_dataframe(data) or isinstance(data, pa.RecordBatch)
    return is_eager or _is(data, "polars", "LazyFrame")


def _is(data: Any, library: str, kind: str) -> bool:
    return isinstance(data, getattr(sys.modules.get(library), kind, ()))
