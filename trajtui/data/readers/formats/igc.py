"""IGC flight logs: the B records. A file is a trajectory."""

import math
import re

from trajtui.data.errors import EmptyFileError
from trajtui.data.readers.formats.fixes import Fixes, clock_seconds, degrees, midnight
from trajtui.data.readers.reading import Reading
from trajtui.data.readers.streams.members import Member
from trajtui.data.readers.streams.text import whole_lines

_RECORD = re.compile(rb"(?m)^[ \t]{0,8}((?:B\d|I\d|H[FOP]DTE).{0,200})")
_FIX = re.compile(rb"B(\d{6})(\d\d)(\d{5})([NS])(\d{3})(\d{5})([EW])").match
_DATE = re.compile(rb"H.DTE\D*(\d{6})").match  # HFDTE190324 or HFDTEDATE:190324,01
_EXTENSION = re.compile(rb"(\d\d)(\d\d)([A-Z]{3})")
is_igc = re.compile(
    r"(?:^|[\r\n])[ \t]*(?:H[FOP]DTE(?:DATE)?[: ]*\d{6}|B\d{13}[NS]\d{8}[EW][AV])"
    r"|\AA\w{3}.*\s+H[FOP][A-Z]{3}"
).search


def read_igc(member: Member, reading: Reading) -> None:
    fixes, date, damaged = Fixes(), math.nan, 0
    more_lat = more_lon = slice(0)  # where a fix has further decimals of its minutes
    for block in whole_lines(member, reading.report):
        for record in _RECORD.findall(block):
            if fix := _FIX(record):
                lat = degrees(fix[2], _minutes(fix[3], record[more_lat]), fix[4])
                lon = degrees(fix[5], _minutes(fix[6], record[more_lon]), fix[7])
                clock = clock_seconds(fix[1])
                fixes.values.extend((lon, lat, clock, date))
                date = date if math.isnan(clock) else math.nan  # it is that of the first fix
            elif dated := _DATE(record):
                date = midnight(dated[1])
            elif record.startswith(b"I"):
                spans = {c: slice(int(a) - 1, int(b)) for a, b, c in _EXTENSION.findall(record[3:])}
                more_lat, more_lon = spans.get(b"LAD", slice(0)), spans.get(b"LOD", slice(0))
            else:
                damaged += record.startswith(b"B")
    if not fixes.values:
        raise EmptyFileError(f"{member.name} is IGC without a fix.", "Export a recorded flight.")
    reading.report.rows += damaged
    reading.report.drop("rows that are damaged", damaged, f"{member.name} has damaged B records.")
    fixes.hand_over(member, reading, "IGC")


def _minutes(thousandths: bytes, more: bytes) -> float:
    return float(thousandths + b"." + (more if more.isdigit() else b"")) / 1000
