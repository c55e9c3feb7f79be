"""GPX 1.0 and 1.1: each track segment is a trajectory."""

from trajtui.data.errors import EmptyFileError
from trajtui.data.readers.point_cells import PointCells, pass_over
from trajtui.data.readers.reading import Reading
from trajtui.data.readers.streams.members import Member

_TRACK = ["gpx", "trk"]
_NAME, _SEGMENT = [*_TRACK, "name"], [*_TRACK, "trkseg"]
_POINT = [*_SEGMENT, "trkpt"]
_TIME = [*_POINT, "time"]


class Gpx:
    def __init__(self, member: Member, reading: Reading) -> None:
        self.member, self.reading = member, reading
        self.tracks = PointCells(reading, member.name)
        self.place: dict[str, str] = {}
        self.time: str | None = None
        self.loose_points = 0

    def start(self, path: list[str], attributes: dict[str, str]) -> None:
        if path == _POINT:
            self.place, self.time = attributes, None
        elif path == _TRACK:
            self.tracks.start_track(self.member.stem)
        elif path == _SEGMENT:
            self.tracks.start_piece()
        elif path[-1] in ("wpt", "rtept", "trkpt"):
            self.loose_points += 1

    def end(self, path: list[str], text: list[str]) -> None:
        if path == _POINT:
            self.tracks.add(self.place.get("lon"), self.place.get("lat"), self.time)
        elif path == _TIME:
            self.time = "".join(text)
        elif path == _NAME:
            self.tracks.names[-1] = "".join(text).strip() or self.member.stem

    def finish(self) -> None:
        if not self.tracks.lengths:
            raise EmptyFileError(
                f"{self.member.name} has no tracks; waypoints and routes are not read.",
                "Export the recorded tracks.",
            )
        pass_over(self.reading, "points of routes and waypoints", self.loose_points)
        self.tracks.hand_over("GPX")
