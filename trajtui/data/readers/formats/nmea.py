"""NMEA 0183 logs: the RMC, GGA and GLL sentences of any talker. A file is a trajectory."""

import math
import re
from functools import reduce
from operator import xor

from trajtui.data.errors import EmptyFileError
from trajtui.data.readers.formats.fixes import Fixes, clock_seconds, degrees, midnight
from trajtui.data.readers.point_cells import pass_over
from trajtui.data.readers.reading import Reading
from trajtui.data.readers.streams.members import Member
from trajtui.data.readers.streams.text import whole_lines

# A talker that starts with P is a maker's own: Garmin's PGRMC is no RMC.
_SENTENCE = re.compile(rb"\$([A-OQ-Z][A-Z](RMC|GGA|GLL|ZDA),[^$*\n]{0,200})(?:\*([0-9A-Fa-f]{2}))?")
_PLACE = re.compile(
    rb"(\d{0,2})(\d\d(?:\.\d*)?),([NSns]),(\d{0,3})(\d\d(?:\.\d*)?),([EWew])"
).fullmatch
# The fields that hold the time, the latitude and the status.
_FIELDS = {b"RMC": (1, 3, 2), b"GGA": (1, 2, 6), b"GLL": (5, 1, 6)}
_VOID = (b"V", b"0")
_RMC_DATE = 9
# Loggers may put a time before each sentence, but a table would have a header above it.
is_nmea = re.compile(
    r"(?m:^[ \t\"]*(?:NMEA,)?\$(?:[A-Z]{5}|P[A-Z0-9]{3,7}),)|\A.*\$[A-Z]{5},.*\*[0-9A-F]{2}"
).search


def read_nmea(member: Member, reading: Reading) -> None:
    log = _Log()
    for block in whole_lines(member, reading.report):
        for sentence in _SENTENCE.finditer(block):
            log.add(*sentence.groups())
    fixes = log.timed if log.timed.values else log.untimed
    if not fixes.values:
        raise EmptyFileError(
            f"{member.name} is NMEA without a valid position: {log.void:,} fixes are void and "
            f"{log.damaged:,} sentences are damaged or fail their checksum.",
            "Record RMC, GGA or GLL sentences once the receiver has a fix.",
        )
    pass_over(reading, "points that the receiver marks as void", log.void)
    if fixes is log.timed:
        pass_over(reading, "points without a time, beside timed ones", len(log.untimed.values) // 4)
    reading.report.rows += log.damaged
    warning = f"{member.name} has sentences that are damaged or fail their checksum."
    reading.report.drop("rows that are damaged", log.damaged, warning)
    fixes.hand_over(member, reading, "NMEA")


class _Log:
    """Sentences with the same time tell of one fix."""

    def __init__(self) -> None:
        self.timed, self.untimed = Fixes(), Fixes()
        self.void = self.damaged = 0
        self.last_void = math.nan
        self.announced: tuple[float, float] | None = None  # the time and the date of a ZDA

    def add(self, body: bytes, kind: bytes, checksum: bytes | None) -> None:
        if checksum and reduce(xor, body) != int(checksum, 16):
            self.damaged += 1
            return
        fields = body.replace(b" ", b"").split(b",") + [b""] * _RMC_DATE
        if kind == b"ZDA":
            self._announce(clock_seconds(fields[1]), midnight(b"".join(fields[2:5])))
            return
        time, lat, status = _FIELDS[kind]
        clock = clock_seconds(fields[time])
        if fields[status] in _VOID or not fields[lat]:
            self.void += clock != self.last_void
            self.last_void = clock
        elif place := _PLACE(b",".join(fields[lat : lat + 4])):
            self._keep(place, clock, midnight(fields[_RMC_DATE]) if kind == b"RMC" else math.nan)
        else:
            self.damaged += 1

    def _announce(self, clock: float, date: float) -> None:
        values = self.timed.values
        if values and values[-2] == clock and math.isnan(values[-1]):
            values[-1] = date
        self.announced = clock, date

    def _keep(self, place: re.Match[bytes], clock: float, date: float) -> None:
        if self.announced and math.isnan(date) and clock >= self.announced[0]:
            date = self.announced[1]
        self.announced = None
        values = (self.untimed if math.isnan(clock) else self.timed).values
        if values and values[-2] == clock and not abs(values[-1] - date) > 0:
            values[-1] = values[-1] if math.isnan(date) else date
            return
        lon = degrees(place[4], float(place[5]), place[6])
        values.extend((lon, degrees(place[1], float(place[2]), place[3]), clock, date))
