"""GPX 1.0 and 1.1: each track segment is a trajectory."""

from typing import NoReturn
from xml.parsers import expat

import numpy as np
import pyarrow as pa

from measures.errors import InputError
from trajtui.data import limits
from trajtui.data.errors import EmptyFileError, NotTrajectoriesError, quoted
from trajtui.data.readers.cells.numbers import numbers
from trajtui.data.readers.reading import Reading
from trajtui.data.readers.streams.members import Member
from trajtui.data.readers.streams.text import text_blocks
from trajtui.data.tracks import piece_ids

_BYTES_PER_STEP = 1 << 18
_POINTS_PER_BATCH = 50_000
_DEPTH_WITHIN_POINT = (
    6  # the most common elements, such as ele and time, need nothing at their start
)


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
            block = block if index else block.lstrip()
            for start in range(0, len(block), _BYTES_PER_STEP):
                reading.monitor.check()
                parser.Parse(block[start : start + _BYTES_PER_STEP])
        parser.Parse(b"", True)
    except expat.ExpatError as error:
        kind = InputError if tracks.is_gpx else NotTrajectoriesError
        raise kind(f"{member.name} is not valid XML: {error}.", "Export it again.") from None
    tracks.finish()


class _Tracks:
    def __init__(self, member: Member, reading: Reading) -> None:
        self.member, self.reading = member, reading
        self.is_gpx = False
        self.path = [""]  # of each open element
        self.text: list[str] = []
        self.cells: list[list[str | None]] = []  # longitude, latitude and time
        self.parts: list[np.ndarray] = []
        self.lengths: list[int] = []
        self.names: list[str] = []
        self.segments: list[int] = []  # in each track
        self.loose_points = 0

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        self.text.clear()
        self.path.append(path := self.path[-1] + "/" + tag.rpartition(":")[2])
        if path == "/gpx/trk/trkseg/trkpt":
            if len(self.cells) == _POINTS_PER_BATCH:
                self._convert()
            self.cells.append([attributes.get("lon"), attributes.get("lat"), None])
            self.lengths[-1] += 1
        elif len(self.path) != _DEPTH_WITHIN_POINT:
            self._start_other(path)

    def end(self, _tag: str) -> None:
        path = self.path.pop()
        if path == "/gpx/trk/trkseg/trkpt/time":
            self.cells[-1][2] = "".join(self.text)
        elif path == "/gpx/trk/name":
            self.names[-1] = "".join(self.text).strip() or self.member.stem

    def _start_other(self, path: str) -> None:
        if path == "/gpx":
            self.is_gpx = True
        elif not self.is_gpx:
            raise NotTrajectoriesError(
                f"{self.member.name} is XML of the kind {quoted(path[1:])}, not GPX.",
                "Convert it to GPX or GeoJSON.",
            )
        elif path == "/gpx/trk":
            self.names.append(self.member.stem)
            self.segments.append(0)
        elif path == "/gpx/trk/trkseg":
            self.lengths.append(0)
            self.segments[-1] += 1
        elif path.endswith(("/wpt", "/rtept", "/trkpt")):
            self.loose_points += 1
        elif len(self.path) > limits.XML_DEPTH + 1:
            raise InputError(
                f"{self.member.name} nests elements over {limits.XML_DEPTH} deep, the limit.",
                "Export it again as plain GPX.",
            )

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
