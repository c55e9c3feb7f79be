"""How a table writes its coordinates, as its names and first rows show."""

import re
from dataclasses import dataclass

import numpy as np

from measures.errors import InputError
from trajtui.data.readers.cells import names
from trajtui.data.readers.cells.degrees import DDMM, SIDES, angle
from trajtui.data.readers.tables.table import Notation, Table

_UNIT_IN_NAME = {
    **{f"e{n}": re.compile(rf"e-?0?{n}(?!\d)|10\^-?{n}") for n in (5, 7)},
    "e6": re.compile(r"e-?0?6(?!\d)|10\^-?6|micro[ _-]?deg|[µμu]deg"),
    "semicircles": re.compile(r"semi|position_l(at|ong)$"),  # the second is FIT's own name
    DDMM: re.compile(r"ddmm(?!ss)|nmea"),
}
_SIDE_IN_NAME = re.compile(
    r"hemi|quadrant|^(ns|ew|we|northsouth|eastwest)(ind.*)?$"
    r"|(lat(itude)?|lon(g|gitude)?|lng)(dir|ref|hem|sign|ind|card|ns|ew|\d?$)"
)
_is_a_convention = re.compile(r"neg|minus|east|north|=").search  # as in `lon (west negative)`
_names_both_sides = re.compile(r"(?<![a-z])[nsew][\W_]+[nsew](?![a-z])").search  # `lat N/S`
_BARE_SIDES = (frozenset({"ew", "we"}), frozenset({"ns"}))
_LARGEST_LATITUDE = 9000  # as ddmm
_NEGATIVE_IN_NAME = (
    re.compile(r"(?<![a-z/])west\b(?!/)|(?:[(\[°]|deg[a-z]*)[ _]?w\b(?!/)"),
    re.compile(r"(?<![a-z/])south\b(?!/)|(?:[(\[°]|deg[a-z]*)[ _]?s\b(?!/)"),
)
_QUADRANTS = {"ne", "nw", "se", "sw"}
_LETTERS = SIDES[0] | SIDES[1] | _QUADRANTS | {"o"}
_PARTS = (names.MINUTES, names.SECONDS)
_is_padded = re.compile(r"[NSns]? ?\d{4}[.,]\d+ ?[NSns]?").fullmatch


@dataclass(frozen=True)
class Sides:
    """The columns that hold compass letters, for each axis."""

    columns: tuple[list[int], list[int]]

    @classmethod
    def of(cls, table: Table) -> "Sides":
        found: tuple[list[int], list[int]] = ([], [])
        for column in range(len(table.names)):
            has_letters = any(cell.lower() in _LETTERS for cell in table.values(column, 3))
            letters = [cell.lower() for cell in table.values(column)] if has_letters else []
            for axis, known in enumerate((SIDES[0] | {"o"}, SIDES[1])):
                fitting = sum(cell in known or cell in _QUADRANTS for cell in letters)
                # A logger leaves the column empty until it has a fix.
                is_waiting = names.plain(table.names[column]) in _BARE_SIDES[axis]
                if fitting > 0.8 * len(letters) or (is_waiting and not table.values(column, 1)):
                    found[axis].append(column)
        return cls(found)

    def __contains__(self, column: int) -> bool:
        return column in self.columns[0] or column in self.columns[1]


def notations(table: Table, columns: tuple[int, int], sides: Sides) -> tuple[Notation, Notation]:
    """Of the longitude's column and the latitude's."""
    signs = _sign_columns(table, columns, sides)
    titles = [table.names[column].lower() for column in columns]
    endings = [names.words(title)[-1:] for title in titles]
    is_lettered = endings[0] in (("e",), ("w",)) and endings[1] in (("n",), ("s",))
    is_lettered &= not any(map(_names_both_sides, titles))
    has_signs = signs != [None, None]
    unit = _unit(table, columns, has_signs)
    if has_signs and not unit and table.mostly(columns[1], _is_a_northing):
        signs = [None, None]  # the hemisphere of a UTM zone is no sign
    first, second = (
        Notation(
            unit,
            signs[axis],
            bool(
                _NEGATIVE_IN_NAME[axis].search(titles[axis]) and not _is_a_convention(titles[axis])
            )
            or (is_lettered and endings[axis][0] in "ws"),
            _minutes_and_seconds(table, columns[axis]),
        )
        for axis in (0, 1)
    )
    return first, second


def unused_side(table: Table, sides: Sides, used: tuple[Notation, ...]) -> str | None:
    """A warning, if a column that was not taken for the hemisphere could be it."""
    for columns, notation in zip(sides.columns, used, strict=True):
        for column in columns if notation.sign is None else ():
            if (letter := "".join(table.values(column, 1))).lower() in ("s", "w", "south", "west"):
                return (
                    f"Column {table.label(column)} of {table.file} holds {letter}, and was not "
                    "taken as a hemisphere. If it is one, name it N/S or E/W."
                )
    return None


def _is_a_northing(cell: str) -> bool:
    return _LARGEST_LATITUDE < angle(cell)[0] <= 1e7


def _sign_columns(table: Table, columns: tuple[int, int], sides: Sides) -> list[int | None]:
    """A heading has such letters too, so it takes a name, or one beside each coordinate."""
    beside = [
        [c for c in (column + 1, column - 1, column + 2) if c in found]
        for column, found in zip(columns, sides.columns, strict=True)
    ]
    signs: list[int | None] = []
    for found, near in zip(sides.columns, beside, strict=True):
        named = [c for c in near + found if _SIDE_IN_NAME.search(names.plain(table.names[c]))]
        is_paired = all(beside) and beside[0][0] != beside[1][0]
        signs.append(named[0] if named else near[0] if is_paired else None)
    if signs[0] is not None and "o" in map(str.lower, table.values(signs[0])):
        raise InputError(
            f"Column {table.label(signs[0])} of {table.file} has O, which is east in some "
            "languages and west in others.",
            "Write E or W instead.",
        )
    return signs


def _unit(table: Table, columns: tuple[int, int], has_signs: bool) -> str | None:
    title = table.names[columns[1]].lower()
    named = next((unit for unit, hint in _UNIT_IN_NAME.items() if hint.search(title)), None)
    if not named and not has_signs:
        has_signs = any(angle(cell)[1] is not None for cell in table.values(columns[1], 3))
        if not has_signs:
            return None
    lon, lat = (np.abs([angle(cell)[0] for cell in table.values(c)]) for c in columns)
    lon, lat = lon[lon > 0], lat[lat > 0]
    is_large = 2 * (lon > 360).sum() > len(lon) or 2 * (lat > 180).sum() > len(lat)
    if named:  # a column may keep its name after it was converted
        return named if is_large or not len(lat) else None
    both = np.concatenate([lon, lat])
    fits = (both % 100 < 60).all() and (both <= 18_000).all() and (both % 1).any()
    return DDMM if fits and (is_large or table.mostly(columns[1], _is_padded)) else None


def _minutes_and_seconds(table: Table, column: int) -> tuple[int, ...]:
    """The columns after one of whole degrees, as in lat_deg, lat_min, lat_sec."""
    parts: list[int] = []
    for at, known in enumerate(_PARTS[: len(table.names) - column - 1], column + 1):
        if not known.intersection(names.words(table.names[at])):
            break
        parts.append(at)
    is_whole = parts and all(angle(cell)[0] % 1 == 0 for cell in table.values(column))
    return tuple(parts) if is_whole else ()
