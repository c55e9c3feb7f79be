"""Google's location history: Takeout's records and semantic history, and a phone's Timeline."""

import re
from collections.abc import Iterator
from datetime import datetime, timedelta
from typing import Any

from trajtui.data.errors import EmptyFileError
from trajtui.data.readers.point_cells import PointCells, pass_over
from trajtui.data.readers.reading import Reading
from trajtui.data.readers.streams.json_stream import Item, Object, as_list, as_object, as_text
from trajtui.data.readers.streams.members import Member

_OWN_LISTS = ("timelineObjects", "semanticSegments", "rawSignals", "timelineEdits")
_LISTS = ("locations", *_OWN_LISTS)
_LAT_LON = re.compile(r"(?:geo:)?\s*([-+\d.]+)°?\s*,\s*([-+\d.]+)").match
_ENDS = ("start", "end")
_LAYOUT = "Google location history"

Place = tuple[str | None, str | None]


def is_google(item: Item) -> bool:
    value = as_object(item.value)
    if set(_OWN_LISTS).intersection([*item.path, *value]):
        return True
    if "locations" in item.path or "locations" in value:
        return any("latitudeE7" in entry for entry in _entries(item))
    inner = as_object(value.get("visit") or value.get("activity"))
    return "startTime" in value and ("timelinePath" in value or "topCandidate" in inner)


def read_google(member: Member, reading: Reading, items: Iterator[Item]) -> None:
    history = _History(member, reading)
    for item in items:
        reading.monitor.check()
        for entry in _entries(item):
            history.add(entry)
    history.finish()


class _History:
    def __init__(self, member: Member, reading: Reading) -> None:
        self.member, self.reading = member, reading
        self.paths = PointCells(reading, member.name)
        self.ends = PointCells(reading, member.name)  # of the Timeline's activities
        self.devices: dict[str, PointCells] = {}
        self.visits = 0

    def add(self, entry: Object) -> None:
        device = as_text(entry.get("deviceTag") or entry.get("deviceId"))
        entry = as_object(as_object(entry.get("rawSignal")).get("signal")) or entry
        if "latitudeE7" in entry or "position" in entry:
            fix = as_object(entry.get("position", entry))
            if device not in self.devices:
                self.devices[device] = PointCells(self.reading, self.member.name)
                self.devices[device].start_track(device or self.member.stem, pieces=1)
            self.devices[device].add(*_place(fix.get("point", fix)), _time(fix, "timestamp"))
        elif segment := as_object(entry.get("activitySegment")):
            self._add_segment(segment)
        elif path := as_list(entry.get("timelinePath")):
            start = as_text(entry.get("startTime"))
            self.paths.start_track(start or self.member.stem, pieces=1)
            for step in map(as_object, path):
                minutes = step.get("durationMinutesOffsetFromStartTime")
                time = as_text(step.get("time")) or _later(start, minutes)
                self.paths.add(*_place(step.get("point")), time)
        elif "start" in (activity := as_object(entry.get("activity"))):
            self.ends.start_track(as_text(entry.get("startTime")) or self.member.stem, pieces=1)
            for end in _ENDS:
                self.ends.add(*_place(activity.get(end)), as_text(entry.get(end + "Time")))
        elif "visit" in entry or "placeVisit" in entry:
            self.visits += 1

    def finish(self) -> None:
        """A Timeline tells of the same movements in up to three ways; the fullest one is read."""
        devices = list(self.devices.values())
        kinds = [kind for kind in ([self.paths], devices, [self.ends]) if kind and kind[0].lengths]
        if not kinds:
            raise EmptyFileError(
                f"{self.member.name} is a location history without movements.",
                "Export the Timeline from the phone.",
            )
        for cells in kinds[0]:
            cells.hand_over(_LAYOUT)
        repeats = sum(sum(cells.lengths) for kind in kinds[1:] for cells in kind)
        pass_over(self.reading, "points that the Timeline's paths cover", repeats)
        pass_over(self.reading, "points of visits", self.visits)

    def _add_segment(self, segment: Object) -> None:
        start, end = (_time(as_object(segment.get("duration")), e + "Timestamp") for e in _ENDS)
        recorded = as_list(as_object(segment.get("simplifiedRawPath")).get("points"))
        inferred = as_list(as_object(segment.get("waypointPath")).get("waypoints"))
        self.paths.start_track(start or self.member.stem, pieces=1)
        self.paths.add(*_place(segment.get("startLocation")), start)
        for point in map(as_object, recorded or inferred):
            self.paths.add(*_place(point), _time(point, "timestamp"))
        self.paths.add(*_place(segment.get("endLocation")), end)


def _entries(item: Item) -> list[Object]:
    value = as_object(item.value)
    listed = [as_object(entry) for key in _LISTS for entry in as_list(value.get(key))]
    return listed or [value]


def _place(value: Any) -> Place:
    if isinstance(value, dict):
        if "latitudeE7" in value or "latE7" in value:
            lon = value.get("longitudeE7", value.get("lngE7"))
            return _from_e7(lon), _from_e7(value.get("latitudeE7", value.get("latE7")))
        value = value.get("latLng") or value.get("LatLng")
    found = _LAT_LON(as_text(value))
    return (found[2], found[1]) if found else (None, None)


def _from_e7(value: Any) -> str | None:
    if isinstance(value, int) and 2**31 <= value < 2**32:  # some exports lose the sign
        value -= 2**32
    text = as_text(value).strip()
    return text + "e-7" if text else None


def _time(holder: Object, key: str) -> str:
    """As ISO 8601, since one file may have both forms."""
    return as_text(holder.get(key)) or _later("1970-01-01T00:00Z", holder.get(key + "Ms"), 1)


def _later(start: str, count: Any, milliseconds_each: int = 60_000) -> str:
    try:
        offset = timedelta(milliseconds=float(count) * milliseconds_each)
        return (datetime.fromisoformat(start) + offset).isoformat()
    except (TypeError, ValueError, OverflowError):
        return ""
