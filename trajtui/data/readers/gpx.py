"""GPX 1.0 and 1.1: each track segment is a trajectory."""

from typing import NoReturn
from xml.parsers import expat

import numpy as np
import pyarrow as pa

from measures.errors import InputError
from trajtui.data import limits
from trajtui.data.errors import EmptyFileError, NotTrajectoriesError, quoted
from trajtui.data.readers.members import Member
from trajtui.data.readers.numbers import numbers
from trajtui.data.readers.reading import Reading
from trajtui.data.readers.text import text_blocks
from trajtui.data.tracks import piece_ids

_POINTS_PER_BATCH = 50_000


def read_gpx(member: Member, reading: Reading) -> None:
    tracks = _Tracks(member, reading)
    # Expat itself, with defusedxml's guard: its wrappers would double the Python calls per point.
    parser = expat.ParserCreate("utf-8")
    parser.buffer_text = True
    parser.StartElementHandler, parser.EndElementHandler = tracks.start, tracks.end
    parser.CharacterDataHandler = tracks.text.append
    parser.EntityDeclHandler = tracks.refuse_entity
    try:
        for index, block in enumerate(text_blocks(member, reading.report)):
            parser.Parse(block if index else block.lstrip())
        parser.Parse(b"", True)
    except expat.ExpatError as error:
        kind = InputError if tracks.is_gpx else NotTrajectoriesError
        raise kind(f"{member.name} is not valid XML: {error}.", "Export it again.") from None
    tracks.finish()


class _Tracks:
    def __init__(self, member: Member, reading: Reading) -> None:
        self.member, self.reading = member, reading
        self.is_gpx = False
        self.path: list[str] = []
        self.text: list[str] = []
        self.cells: list[list[str | None]] = []  # longitude, latitude and time
        self.parts: list[np.ndarray] = []
        self.lengths: list[int] = []
        self.names: list[str] = []
        self.segments: list[int] = []  # in each track
        self.loose_points = 0

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        tag = tag.rpartition(":")[2]
        parent = self.path[-1] if self.path else None
        self.path.append(tag)
        self.text.clear()
        if tag == "trkpt" and parent == "trkseg" and len(self.path) == 4 and self.lengths:
            if len(self.cells) == _POINTS_PER_BATCH:
                self._convert()
            self.cells.append([attributes.get("lon"), attributes.get("lat"), None])
            self.lengths[-1] += 1
        elif self.path == ["gpx", "trk", "trkseg"]:
            self.lengths.append(0)
            self.segments[-1] += 1
        elif self.path == ["gpx", "trk"]:
            self.names.append(self.member.stem)
            self.segments.append(0)
        elif tag in ("wpt", "rtept", "trkpt"):
            self.loose_points += 1
        elif parent is None:
            self.is_gpx = tag == "gpx"
            if not self.is_gpx:
                raise NotTrajectoriesError(
                    f"{self.member.name} is XML of the kind {quoted(tag)}, not GPX.",
                    "Convert it to GPX or GeoJSON.",
                )
        elif len(self.path) > limits.XML_DEPTH:
            raise InputError(
                f"{self.member.name} nests elements over {limits.XML_DEPTH} deep, the limit.",
                "Export it again as plain GPX.",
            )

    def end(self, _tag: str) -> None:
        if self.path == ["gpx", "trk", "trkseg", "trkpt", "time"]:
            self.cells[-1][2] = "".join(self.text)
        elif self.path == ["gpx", "trk", "name"]:
            self.names[-1] = "".join(self.text).strip() or self.member.stem
        self.path.pop()

    def refuse_entity(self, name: str, *_: object) -> NoReturn:
        raise InputError(
            f"{self.member.name} declares the XML entity {quoted(name)}, which is not expanded.",
            "Remove its DOCTYPE, which GPX does not need.",
        )

    def finish(self) -> None:
        if not self.lengths:
            raise EmptyFileError(
                f"{self.member.name} has no tracks; waypoints and routes are not read.",
                "Export the recorded tracks.",
            )
        self._convert()
        reading, report = self.reading, self.reading.report
        reading.found("GPX", "degrees")
        report.rows += sum(self.lengths) + self.loose_points
        report.points_read += self.loose_points
        report.drop("points of routes and waypoints", self.loose_points)
        ids = piece_ids(pa.array(self.names, pa.string()), np.array(self.segments))
        reading.collector.add_lines(ids, np.array(self.lengths), np.concatenate(self.parts))

    def _convert(self) -> None:
        where = self.member.name
        lon, lat, time = (pa.array([c[axis] for c in self.cells], pa.string()) for axis in range(3))
        if self.reading.options.leaves_time_out():
            time = pa.nulls(len(time), pa.string())
        seconds = self.reading.times.seconds(time, where)
        self.parts.append(
            np.column_stack([numbers(lon, where)[0], numbers(lat, where)[0], seconds])
        )
        self.cells.clear()
