"""GeoJSON and OGC Moving Features: line features, or else points with an id and a time."""

from collections.abc import Iterator
from itertools import chain, islice
from typing import Any

import numpy as np
import pyarrow as pa

from measures.trajectories import Floats
from trajtui.data.errors import ColumnsError, NotTrajectoriesError, quoted
from trajtui.data.readers.cells import names
from trajtui.data.readers.cells.label_column import LabelColumn
from trajtui.data.readers.cells.lines import positions
from trajtui.data.readers.reading import Reading
from trajtui.data.readers.streams.json_stream import Item, Object, as_list, as_object, as_text
from trajtui.data.readers.streams.members import Member
from trajtui.data.readers.tables.rows import read_table
from trajtui.data.readers.tables.table import SAMPLE_ROWS, Table
from trajtui.data.tracks import piece_ids

_TIME_LISTS = ("datetimes", "coordTimes", "times", "timestamps", "time")
_GEOMETRIES = ("linestring", "multilinestring", "polygon", "multipolygon")
_POINTS_PER_BATCH = 20_000


def is_geojson(item: Item) -> bool:
    value = as_object(item.value)
    inner = map(as_object, value.values())
    return _is_own(value) or any(v.get("type") == "FeatureCollection" for v in inner)


def read_geojson(member: Member, reading: Reading, items: Iterator[Item]) -> None:
    features = _Features(member, reading, items)
    points = features.points()
    first = list(islice(points, SAMPLE_ROWS))
    if features.lines_read:
        # Beside lines, points are markers such as a start or a stop.
        features.others += len(first) + sum(1 for _ in points)
    elif first:
        read_table(_point_table(member, first, points, reading.labels), reading, "GeoJSON points")
    else:
        raise NotTrajectoriesError(
            f"{member.name} is JSON without LineString, MultiLineString or Point features.",
            "Export the trajectories as GeoJSON or CSV.",
        )
    features.finish()


class _Features:
    """Collects lines as it meets them, and passes points on."""

    def __init__(self, member: Member, reading: Reading, items: Iterator[Item]) -> None:
        self.member, self.reading, self.items = member, reading, items
        self.layout = "GeoJSON lines"
        self.chosen = reading.options.chosen_columns()
        self.lines_read = self.others = 0
        self.ids: list[str] = []
        self.pieces: list[int] = []
        self.labels: list[int] = []  # of each piece
        self.lines: list[Floats] = []
        self.times: list[str | None] = []

    def points(self) -> Iterator[tuple[Object, list[Any]]]:
        """The properties and the position of each point."""
        for feature in chain.from_iterable(_flattened(item.value) for item in self.items):
            self.reading.monitor.check()
            temporal = feature.get("temporalGeometry", feature)
            prism = {"prisms": temporal} if isinstance(temporal, list) else as_object(temporal)
            declared = as_object(prism.get("crs") or feature.get("crs"))
            if crs := as_object(declared.get("properties")).get("name"):
                self.reading.file_crs = as_text(crs)
            if "features" in feature and "geometry" not in feature:
                continue
            geometry = as_object(feature.get("geometry", feature))
            kind, coordinates = str(geometry.get("type")).lower(), geometry.get("coordinates")
            properties = as_object(
                feature.get("properties", None if "type" in feature else feature)
            )
            if "id" in feature:
                properties = properties | {"id": properties.get("id", feature["id"])}
            if moving := _moving_points(prism):
                self.layout = "Moving Features"
                times = [as_list(part.get("datetimes")) for part in moving]
                lines = [as_list(part.get("coordinates")) for part in moving]
                self._add(properties | {"datetimes": times}, lines)
            elif not isinstance(coordinates, list):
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
        if column := self.reading.labels:
            self.labels += [column.code(as_text(column.value_in(properties)))] * len(lines)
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
        return next(filter(None, (as_text(properties.get(k)) for k in keys)), str(self.lines_read))

    def _times(self, properties: Object, count: int) -> list[str | None]:
        """A third coordinate is a height; times come as a list among the properties."""
        found = properties | as_object(properties.get("coordinateProperties"))
        if self.reading.options.leaves_time_out():
            return [None] * count
        for key in [self.chosen["time"]] if "time" in self.chosen else _TIME_LISTS:
            if isinstance(times := found.get(key), list):
                flat = [t for part in times for t in (part if isinstance(part, list) else [part])]
                if len(flat) == count:
                    return [as_text(time) for time in flat]
                self.reading.report.warn(
                    f"A line in {self.member.name} has more or fewer times than positions, so its "
                    "times were left out.",
                    once_for="more or fewer times",
                )
        return [None] * count

    def _flush(self) -> None:
        if not self.ids:
            return
        points = np.concatenate(self.lines)
        times = pa.array(self.times, pa.string())
        points[:, 2] = self.reading.times.seconds(times, self.member.name)
        ids = piece_ids(pa.array(self.ids, pa.string()), np.array(self.pieces))
        self.reading.found(self.layout, "degrees")
        labels = np.array(self.labels, np.int32) if self.labels else None
        lengths = np.array([len(line) for line in self.lines])
        self.reading.collector.add_lines(ids, lengths, points, labels)
        self.ids, self.pieces, self.lines, self.times, self.labels = [], [], [], [], []


def _point_table(
    member: Member,
    first: list[tuple[Object, list[Any]]],
    rest: Iterator[tuple[Object, list[Any]]],
    labels: LabelColumn | None,
) -> Table:
    keys = list(dict.fromkeys(key for properties, _ in first for key in properties))
    keys = [key for key in keys if names.plain(key) not in names.LON | names.LAT]

    def cell(point: tuple[Object, list[Any]], column: int) -> str:
        properties, position = point
        if column < 2:
            return as_text(position[column]) if len(position) > 1 else ""
        if labels and column == len(header):
            return as_text(labels.value_in(properties))
        return as_text(properties.get(keys[column - 2]))

    def batches(wanted: list[int]) -> Iterator[list[pa.Array]]:
        points = chain(first, rest)
        while batch := list(islice(points, _POINTS_PER_BATCH)):
            yield [pa.array([cell(point, c) for point in batch], pa.string()) for c in wanted]

    header = ["lon", "lat", *map(as_text, keys)]
    sample = [[cell(point, column) for column in range(len(header))] for point in first]
    return Table(member.name, member.stem, header, sample, batches, has_labels=True)


def _flattened(value: Any) -> Iterator[Object]:
    """A collection's features and then itself, also from within a wrapper."""
    found = as_object(value)
    if not _is_own(found) and (inner := list(filter(_is_own, map(as_object, found.values())))):
        for wrapped in inner:
            yield from _flattened(wrapped)
        return
    if "geometry" not in found:
        yield from map(as_object, as_list(found.get("features")))
    yield found


def _is_own(value: Object) -> bool:
    features = as_list(value.get("features"))
    return (
        value.get("type") in ("Feature", "FeatureCollection", "MovingPoint")
        or "temporalGeometry" in value
        or "coordinates" in as_object(value.get("geometry"))
        or (bool(features) and bool({"geometry", "temporalGeometry"} & {*as_object(features[0])}))
        or ("coordinates" in value and str(value.get("type")).lower() in _GEOMETRIES)
    )


def _moving_points(geometry: Object) -> list[Object]:
    """Those of the Prism encoding, which may come as a collection."""
    parts = as_list(geometry.get("prisms") or geometry.get("members")) or [geometry]
    return [part for part in map(as_object, parts) if part.get("type") == "MovingPoint"]
