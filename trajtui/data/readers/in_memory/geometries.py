"""shapely lines, GeoDataFrames and MovingPandas trajectories."""

from dataclasses import replace
from typing import Any

import numpy as np
import pyarrow as pa

from measures.errors import InputError
from trajtui.data.readers.in_memory.frames import Columns, columns_of, read_columns
from trajtui.data.readers.reading import Reading


def read_shapes(name: str, shapes: list[Any], ids: list[str] | None, reading: Reading) -> None:
    if all(getattr(shape, "geom_type", "") == "Point" for shape in shapes):
        raise InputError(f"{name} holds points, not lines.", "Give a LineString for each trip.")
    columns: Columns = {"geometry": _wkt(name, shapes)}
    if ids:
        columns["id"] = pa.array(ids)
    read_columns(name, columns, reading, "shapely lines")


def read_geoframe(name: str, frame: Any, reading: Reading, stem: str) -> None:
    """The geometry counts, not columns such as `lon`, which `to_crs` leaves as they were."""
    shapes, options = frame.geometry, reading.options
    columns = columns_of(name, frame.drop(columns=shapes.name))
    chosen = options.chosen_columns()
    if chosen.get("line") == shapes.name:
        del chosen["line"]
    if not chosen.keys() & {"lon", "lat", "line"}:
        reading.file_crs = _crs(frame)
        if (shapes.geom_type.dropna() == "Point").all():
            columns |= {"geometry.x": pa.array(shapes.x), "geometry.y": pa.array(shapes.y)}
            chosen |= {"lon": "geometry.x", "lat": "geometry.y"}
        else:
            columns["geometry"], chosen["line"] = _wkt(name, shapes.to_numpy()), "geometry"
        reading.options = replace(options, columns=",".join(map("=".join, chosen.items())))
    read_columns(name, columns, reading, "GeoDataFrame", stem)
    reading.options = options


def read_moving(name: str, trajectories: list[Any], reading: Reading) -> None:
    reading.found("MovingPandas", "either")
    for done, trajectory in enumerate(trajectories):
        reading.monitor.advance(done, len(trajectories), "reading")
        frame = trajectory.to_point_gdf(return_orig_tz=True)
        points = np.full((len(frame), 3), np.nan)
        points[:, 0], points[:, 1] = frame.geometry.x, frame.geometry.y
        if not reading.options.leaves_time_out():
            points[:, 2] = reading.times.seconds(pa.array(frame.index), name)
        reading.file_crs = _crs(frame)
        reading.declared_crs.add(reading.file_crs)
        reading.report.rows += len(frame)
        reading.collector.add_lines(pa.array([str(trajectory.id)]), np.array([len(frame)]), points)


def _crs(frame: Any) -> str:
    return frame.crs.srs if frame.crs else ""


def _wkt(name: str, shapes: Any) -> pa.Array:
    import shapely

    try:
        return pa.array(shapely.to_wkt(shapes, rounding_precision=-1), pa.string())
    except (TypeError, ValueError):
        raise InputError(
            f"{name} mixes shapely lines with other things.", "Give one kind."
        ) from None
