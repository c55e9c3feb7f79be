"""Coordinates as people spell them: with hemispheres, in minutes and seconds, scaled, or paired."""

import math
import re
import unicodedata

import numpy as np

from measures.trajectories import Floats

DDMM = "ddmm"  # NMEA's degrees times 100 plus minutes
PER_DEGREE = {"e7": 1e7, "e6": 1e6, "e5": 1e5, "semicircles": 2**31 / 180}
UNITS = (*PER_DEGREE, DDMM)
SIDES = ({"e", "w", "east", "west"}, {"n", "s", "north", "south"})  # of each axis

_PART = r"\d{1,12}(?:[.,]\d+)?"
_SIDE = r"north|south|east|west|[nsew]"
_ANGLE = re.compile(
    rf"(?P<before>{_SIDE})? ?(?P<sign>[+-])?(?P<degrees>{_PART})"
    rf"(?:(?: ?(?:°|o|d|deg|\*|:|-) ?| )(?P<minutes>{_PART})"
    rf"(?:(?: ?['m:-] ?| )(?P<seconds>{_PART}) ?(?:\"|''|(?<=\d)s(?= ?[nsew]))?| ?')?"
    rf"| ?(?:°|o(?= ?[nsew])|deg))? ?(?P<after>{_SIDE})?"
)
# As in aviation: 410917N 0083654W.
_PACKED = re.compile(r"^(\d\d(?=[\d.]+[ns]$)|\d{3}(?=[\d.]+[ew]$))([0-5]\d)([0-5]\d)(?!\d)")
_MARKS = str.maketrans("\u2212\u2032\u2019\u2018\u00b4″”“˚º", "-''''\"\"\"°°")
_KEYED = re.compile(r"\b(lat|lon|lng)[a-z]*[\"']? ?[:=] ?[\"']?([+-]?\d+(?:\.\d+)?(?:e-?\d+)?)")
_WRAPPED = re.compile(r"(?:geo:|[a-z]* ?[\[({<])? ?(.*?) ?[\])}>]?")
_BETWEEN = tuple(map(re.compile, (r"[;|/]", ", ", ",", r"(?<=[nsew]) ", r" (?=[nsew])", " ")))
_is_precise = re.compile(r"\d[.,]\d|°").search
_has_two_numbers = re.compile(r"\d[.,°]\d.*[ ,;|/].*\d[.,°]\d|°.*°").search
_LONGEST_PAIR = 120


def in_degrees(values: Floats, unit: str) -> Floats:
    if unit != DDMM:
        return values / PER_DEGREE[unit]
    with np.errstate(invalid="ignore"):
        whole, minutes = np.divmod(np.abs(values), 100)
    return np.where(minutes <= 60, np.copysign(whole + minutes / 60, values), np.nan)


def angle(cell: str) -> tuple[float, int | None]:
    """The signed value, or NaN, and the axis that its letter names: 0 for E or W, 1 for N or S."""
    return _angle(_tidy(cell)) if len(cell) < _LONGEST_PAIR else (math.nan, None)


def pair(cell: str) -> tuple[float, float, bool] | None:
    """Two coordinates, and whether the cell says which is which; if so, longitude is first."""
    if len(cell) > _LONGEST_PAIR:
        return None
    text = _tidy(cell)
    keyed = {key == "lat": float(value) for key, value in _KEYED.findall(text)}
    if len(keyed) == 2:
        return keyed[False], keyed[True], True
    inner = wrapped[1] if (wrapped := _WRAPPED.fullmatch(text)) else text
    for between in _BETWEEN:
        parts = [part.strip() for part in between.split(inner)]
        has_height = len(parts) == 3 and all(map(_is_precise, parts[:2]))
        if len(parts) == 2 or (has_height and not math.isnan(_angle(parts[2])[0])):
            (first, axis), (second, other) = map(_angle, parts[:2])
            if not math.isnan(first + second):
                if {axis, other} == {0, 1}:
                    return (second, first, True) if axis else (first, second, True)
                if axis is other is None:
                    return first, second, False
    return None


def is_pair(cell: str) -> bool:
    """Stricter than `pair`, which would also take the number 41,15."""
    if len(cell) > _LONGEST_PAIR or not _has_two_numbers(cell):
        return False
    return not cell.upper().startswith(("POINT", "LINE")) and pair(cell) is not None


def _tidy(cell: str) -> str:
    return " ".join(unicodedata.normalize("NFKC", cell.translate(_MARKS)).lower().split())


def _angle(text: str) -> tuple[float, int | None]:
    found = _ANGLE.fullmatch(_PACKED.sub(r"\1 \2 \3", text))
    if not found or (found["before"] and found["after"]):
        return math.nan, None
    parts = [part for part in found.group("degrees", "minutes", "seconds") if part]
    values = [float(part.replace(",", ".")) for part in parts]
    if not all(map(str.isdigit, parts[:-1])) or max(values[1:], default=0) > 60:
        return math.nan, None
    size = sum(value / 60**place for place, value in enumerate(values))
    side = found["before"] or found["after"]
    is_negative = found["sign"] == "-" or (side or "n")[0] in "sw"
    return -size if is_negative else size, int(side in SIDES[1]) if side else None
