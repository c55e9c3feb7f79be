"""GeoJSON and GeoJSON lines: line features, or else points with an id and a time."""

from collections.abc import Iterator
from itertools import chain, islice
from typing import Any

import numpy as np
import pyarrow as pa

from measures.trajectories import Floats
from trajtui.data.errors import ColumnsError, NotTrajectoriesError, quoted
from trajtui.data.readers.cells import names
from trajtui.data.readers.cells.lines import positions
from trajtui.data.readers.reading import Reading
from trajtui.data.readers.streams.json_stream import JsonStream
from trajtui.data.readers.streams.members import Member
from trajtui.data.readers.streams.text import text_blocks
from trajtui.data.readers.tables.rows import read_table
from trajtui.data.readers.tables.table import SAMPLE_ROWS, Table
from trajtui.data.tracks import piece_ids

Object = dict[str, Any]

_TIME_LISTS = ("coordTimes", "times", "timestamps", "time")
_POINTS_PER_BATCH = 20_000


def read_geojson(member: Member, reading: Reading) -> None:
    features = _Features(member, reading)
    points = features.points()
    first = list(islice(points, SAMPLE_ROWS))
    if features.lines_read:
        # Beside lines, points are markers such as a start or a stop.
        features.others += len(first) + sum(1 for _ in points)
    elif first:
        read_table(_point_table(member, first, points), reading, "GeoJSON points")
    else:
        raise NotTrajectoriesError(
            f"{member.name} is JSON without LineString, MultiLineString or Point features.",
            "Export the trajectories as GeoJSON or CSV.",
        )
    features.finish()


class _Features:
    """Collects lines as it meets them, and passes points on."""

    def __init__(self, member: Member, reading: Reading) -> None:
        self.member, self.reading = member, reading
        self.chosen = reading.options.chosen_columns()
        self.lines_read = self.others = 0
        self.ids: list[str] = []
        self.pieces: list[int] = []
        self.lines: list[Floats] = []
        self.times: list[str | None] = []

    def points(self) -> Iterator[tuple[Object, list[Any]]]:
        """The properties and the position of each point."""
        blocks = text_blocks(self.member, self.reading.report)
        for feature in map(_object, JsonStream(blocks, self.member.name)):
            self.reading.monitor.check()
            if crs := _object(_object(feature.get("crs")).get("properties")).get("name"):
                self.reading.file_crs = _text(crs)
            if "features" in feature:
                continue
            geometry = _object(feature.get("geometry", feature))
            kind, coordinates = str(geometry.get("type")).lower(), geometry.get("coordinates")
            properties = _object(feature.get("properties"))
            if "id" in feature:
                properties = properties | {"id": properties.get("id", feature["id"])}
            if not isinstance(coordinates, list):
                self.others += 1
            elif kind == "point":
                yield properties, coordinates
            elif kind == "linestring":
                self._add(properties, [coordinates])
            elif kind == "multilinestring" and all(isinstance(c, list) for c in coordinates):
                self._add(properties, coordinates or [[]])
            else:
                self.others += 1

    def finish(self) -> None:
        self._flush()
        self.reading.report.rows += self.lines_read + self.others
        self.reading.report.drop("rows with another geometry, or none", self.others)

    def _add(self, properties: Object, lines: list[list[Any]]) -> None:
        self.lines_read += 1
        self.ids.append(self._id(properties))
        self.pieces.append(len(lines))
        self.lines += map(positions, lines)
        count = sum(map(len, lines))
        self.times += self._times(properties, count)
        if len(self.times) + len(self.ids) > _POINTS_PER_BATCH:
            self._flush()

    def _id(self, properties: Object) -> str:
        if wanted := self.chosen.get("id"):
            if wanted not in properties and self.lines_read == 1:
                raise ColumnsError(
                    f"{self.member.name} has no property {quoted(wanted)}.",
                    f"In --columns, choose from: {', '.join(properties) or 'none'}.",
                )
            keys = [wanted]
        else:
            known = names.ID | names.WEAK_ID
            keys = [key for key in properties if names.plain(key) in known]
            keys.sort(key=names.id_rank)
        return next(filter(None, (_text(properties.get(k)) for k in keys)), str(self.lines_read))

    def _times(self, properties: Object, count: int) -> list[str | None]:
        """A third coordinate is a height; times come as a list among the properties."""
        found = properties | _object(properties.get("coordinateProperties"))
        for key in [self.chosen["time"]] if "time" in self.chosen else _TIME_LISTS:
            if isinstance(times := found.get(key), list):
                flat = [t for part in times for t in (part if isinstance(part, list) else [part])]
                if len(flat) == count:
                    return [_text(time) for time in flat]
        return [None] * count

    def _flush(self) -> None:
        if not self.ids:
            return
        points = np.concatenate(self.lines)
        times = pa.array(self.times, pa.string())
        points[:, 2] = self.reading.times.seconds(times, self.member.name)
        ids = piece_ids(pa.array(self.ids, pa.string()), np.array(self.pieces))
        self.reading.found("GeoJSON lines", "degrees")
        self.reading.collector.add_lines(ids, np.array([len(x) for x in self.lines]), points)
        self.ids, self.pieces, self.lines, self.times = [], [], [], []


def _point_table(
    member: Member, first: list[tuple[Object, list[Any]]], rest: Iterator[tuple[Object, list[Any]]]
) -> Table:
    keys = list(dict.fromkeys(key for properties, _ in first for key in properties))
    keys = [key for key in keys if names.plain(key) not in names.LON | names.LAT]

    def cell(point: tuple[Object, list[Any]], column: int) -> str:
        properties, position = point
        if column < 2:
            return _text(position[column]) if len(position) > 1 else ""
        return _text(properties.get(keys[column - 2]))

    def batches(wanted: list[int]) -> Iterator[list[pa.Array]]:
        points = chain(first, rest)
        while batch := list(islice(points, _POINTS_PER_BATCH)):
            yield [pa.array([cell(point, c) for point in batch], pa.string()) for c in wanted]

    header = ["lon", "lat", *map(_text, keys)]
    sample = [[cell(point, column) for column in range(len(header))] for point in first]
    return Table(member.name, member.stem, header, sample, batches)


def _object(value: Any) -> Object:
    return value if isinstance(value, dict) else {}


def _text(value: Any) -> str:
    if not isinstance(value, str):
        return "" if value is None or isinstance(value, list | dict) else str(value)
    return value if value.isascii() else value.encode(errors="backslashreplace").decode()
