"""Garmin's Training Center XML: each activity or course is a trajectory, across its laps."""

from trajtui.data.errors import EmptyFileError
from trajtui.data.readers.point_cells import PointCells
from trajtui.data.readers.reading import Reading
from trajtui.data.readers.streams.members import Member

_OUTINGS = ("Activity", "Course", "Run")  # the last is of version 1
_CELLS = ("LongitudeDegrees", "LatitudeDegrees", "Time")


class Tcx:
    def __init__(self, member: Member, reading: Reading) -> None:
        self.member = member
        self.tracks = PointCells(reading, member.name)
        self.name: str | None = member.stem  # of an outing that has no point yet
        self.cells: dict[str, str] = {}
        self.has_positions = False

    def start(self, path: list[str], attributes: dict[str, str]) -> None:
        if path[-1] == "Trackpoint":
            self.cells.clear()
        elif path[-1] in _OUTINGS and "Track" not in path:
            self.name = self.member.stem

    def end(self, path: list[str], text: list[str]) -> None:
        tag = path[-1]
        if tag in _CELLS and path[-2] in ("Trackpoint", "Position"):
            self.cells[tag] = "".join(text)
        elif tag == "Trackpoint":
            if self.name is not None:
                self.tracks.start_track(self.name, pieces=1)
                self.name = None
            self.has_positions |= "LatitudeDegrees" in self.cells
            self.tracks.add(*map(self.cells.get, _CELLS))
        elif tag == "Name" and path[-2] == "Course" and self.name is not None:
            self.name = "".join(text).strip() or self.name

    def finish(self) -> None:
        if not self.has_positions:
            raise EmptyFileError(
                f"{self.member.name} has no positions, as after a workout indoors.",
                "Export an activity that was recorded with GPS.",
            )
        self.tracks.hand_over("TCX")
