"""KML: each gx:Track or LineString is a trajectory, and so are the timed Points of one folder."""

import re
from array import array

import numpy as np
import pyarrow as pa

from measures.trajectories import Floats, Ints
from trajtui.data.errors import EmptyFileError
from trajtui.data.readers.point_cells import PointCells, add_lines, pass_over, time_column
from trajtui.data.readers.reading import Reading
from trajtui.data.readers.streams.members import Member

_FOLDERS = ("kml", "Document", "Folder")
# Spaces belong between positions only, but many programs put one after each comma.
_POSITION = re.compile(r"([^\s,]++)(?:\s*+,\s*+([^\s,]++)(?:\s*+,\s*+[^\s,]++)?)?")
_TIMES = (["TimeStamp", "when"], ["TimeSpan", "begin"])
_LAYOUT = "KML"


class Kml:
    def __init__(self, member: Member, reading: Reading) -> None:
        self.member, self.reading = member, reading
        self.tracks, self.lines, self.marks = (PointCells(reading, member.name) for _ in range(3))
        self.whens = time_column(reading, member.name)  # of the tracks, which list them apart
        self.when_counts: list[int] = []
        self.folders: list[list[str]] = []  # the name of each open one
        self.folder_of_marks: list[str] | None = None
        self.mark_names: dict[str, int] = {}  # numbered as they first appear
        self.name_of_mark = array("q")
        self.name = ""
        self.time: str | None = None
        self.place: re.Match[str] | None = None
        self.begun: list[PointCells] = []  # where the open placemark has a track
        self.markers = self.shapes = 0

    def start(self, path: list[str], attributes: dict[str, str]) -> None:
        tag = path[-1]
        if tag == "Placemark":
            self.name, self.time, self.place, self.begun = "", None, None, []
        elif tag == "Track":
            self._start_piece(self.tracks)
            self.when_counts.append(0)
        elif tag == "LineString":
            self._start_piece(self.lines)
        elif tag in _FOLDERS:
            self.folders.append([self.member.stem])
        elif tag == "Polygon":
            self.shapes += 1

    def end(self, path: list[str], text: list[str]) -> None:
        if len(path) == 1:
            return
        parent, tag = path[-2:]
        if parent == "Track" and tag == "when":
            self.whens.add("".join(text))
            self.when_counts[-1] += 1
        elif parent == "Track" and tag == "coord":
            cells = "".join(text).split(None, 2)
            cells = cells if len(cells) > 1 and "," not in cells[0][-1] else _at_commas(text)
            self.tracks.add(cells[0], cells[1], None)
        elif tag == "coordinates" and parent == "LineString":
            for count, position in enumerate(_POSITION.finditer("".join(text))):
                self.lines.add(position[1], position[2], None)
                if not count % 50_000:
                    self.reading.monitor.check()
        elif tag == "coordinates" and parent == "Point":
            self.markers += self.place is not None
            self.place = _POSITION.search("".join(text))
        elif tag == "name" and parent == "Placemark":
            self.name = "".join(text).strip()
        elif tag == "name" and parent in _FOLDERS:
            self.folders[-1][0] = "".join(text).strip() or self.member.stem
        elif tag == "Placemark":
            self._end_placemark()
        elif tag in _FOLDERS:
            self.folders.pop()
        elif path[-2:] in _TIMES and path[-3] == "Placemark":
            self.time = "".join(text)

    def finish(self) -> None:
        tracks, lines, marks = self.tracks, self.lines, self.marks
        # Beside a recorded path, a few timed points mark its start, its laps or its photographs.
        marks_are_path = not tracks.lengths and (
            not lines.lengths or (max(marks.lengths, default=0) > 2 and self._marks_are_many())
        )
        timed = marks if marks_are_path else tracks
        if not timed.lengths and not lines.lengths:
            raise EmptyFileError(
                f"{self.member.name} has no tracks, lines or points with a time; links to other "
                "files are not followed.",
                "Export the recorded tracks.",
            )
        points = marks.taken() if marks_are_path else self._track_points()
        if marks_are_path:
            self._add_marks(points)
        else:
            add_lines(self.reading, _LAYOUT, tracks.ids(), tracks.lengths, points)
        self._add_lines_beside(points)
        unused = self.markers + (0 if marks_are_path else sum(marks.lengths))
        pass_over(self.reading, "points of routes and waypoints", unused)
        self.reading.report.rows += self.shapes
        self.reading.report.drop("rows with another geometry, or none", self.shapes)

    def _marks_are_many(self) -> bool:
        return 2 * sum(self.marks.lengths) >= sum(self.lines.lengths)

    def _start_piece(self, cells: PointCells) -> None:
        if cells not in self.begun:
            self.begun.append(cells)
            cells.start_track(self.member.stem)
        cells.start_piece()

    def _end_placemark(self) -> None:
        for cells in self.begun:
            cells.names[-1] = self.name or self.member.stem
        if self.place and self.time and not self.begun:
            if self.folder_of_marks is not self.folders[-1]:
                self.folder_of_marks = self.folders[-1]
                self.marks.start_track(self.folder_of_marks[0], pieces=1)
            self.marks.add(self.place[1], self.place[2], self.time)
            self.name_of_mark.append(self.mark_names.setdefault(self.name, len(self.mark_names)))
        elif self.place:
            self.markers += 1

    def _add_marks(self, points: Floats) -> None:
        """A folder is one path, unless the names of its points tell several movers apart."""
        names, numbers = list(self.mark_names), np.array(self.name_of_mark)
        ids: list[str] = []
        lengths: list[int] = []
        start = 0
        for folder, count in zip(self.marks.names, self.marks.lengths, strict=True):
            part, whose = points[start : start + count], numbers[start : start + count]
            start += count
            if _are_movers(whose, part[:, 2]):
                part[:] = part[whose.argsort(kind="stable")]
                present, sizes = np.unique(whose, return_counts=True)
                ids += [names[number] or folder for number in present]
                lengths += sizes.tolist()
            else:
                ids.append(folder)
                lengths.append(count)
        add_lines(self.reading, _LAYOUT, pa.array(ids, pa.string()), lengths, points)

    def _track_points(self) -> Floats:
        points = self.tracks.taken()
        lengths, counts = (np.array(n, np.int64) for n in (self.tracks.lengths, self.when_counts))
        paired = lengths == counts
        points[paired.repeat(lengths), 2] = self.whens.taken()[paired.repeat(counts)]
        if counts[~paired].any():
            self.reading.report.warn(
                f"A track in {self.member.name} has more or fewer times than positions, so its "
                "times were left out.",
                once_for="more or fewer times",
            )
        return points

    def _add_lines_beside(self, timed: Floats) -> None:
        """Many programs write a path twice: with its times, and as a line to draw."""
        points, lengths = self.lines.taken(), np.array(self.lines.lengths, np.int64)
        owners = np.arange(len(lengths)).repeat(lengths)
        new = np.ones(len(lengths), bool)
        if len(timed) and len(points):
            repeated = np.isin(_places(points), _places(timed))
            new = np.bincount(owners, repeated, len(lengths)) <= 0.9 * lengths
        pass_over(self.reading, "points of lines that repeat a track", int(lengths[~new].sum()))
        ids = self.lines.ids().filter(pa.array(new))
        add_lines(self.reading, _LAYOUT, ids, lengths[new].tolist(), points[new[owners]])


def _are_movers(names: Ints, times: Floats) -> bool:
    """Unlike labels such as a speed, their names each come in one run, or share the same times."""
    _, sizes = np.unique(names, return_counts=True)
    if len(sizes) == 1 or np.median(sizes) < 2:
        return False
    in_runs = np.count_nonzero(np.diff(names)) + 1 == len(sizes)
    return bool(in_runs or len(np.unique(times, equal_nan=False)) < 0.75 * len(times))


def _at_commas(text: list[str]) -> list[str]:
    return [*"".join(text).split(",", 2), ""]


def _places(points: Floats) -> Floats:
    """One number for each square metre or so."""
    lon, lat = np.round(points[:, :2].clip(-360, 360) * 1e5).T
    return lon * 1e8 + lat
