"""Times that are spread over several columns, and columns that only number the points."""

import re

from trajtui.data.readers.cells import names
from trajtui.data.readers.cells.numbers import is_number
from trajtui.data.readers.cells.time_names import names_elapsed_time, part_in, unit_in
from trajtui.data.readers.tables.headerless import (
    looks_like_clock,
    looks_like_date,
    looks_like_unix,
)
from trajtui.data.readers.tables.table import FILE_COLUMN, Table

_NUMBER = "(id|no|nr|num|number|idx|ind|index|order|count|counter)"
_is_sequence_name = re.compile(
    rf".*(seq|sequence){_NUMBER}?|(frame|step|timestep|tick|sample){_NUMBER}?"
    rf"|(track|trk)?(point|pt|vertex|waypoint|wp|fix|obs|pos|position|stop|sort|path)_?{_NUMBER}"
    r"|order|ord|ordinal|ordering|idx|vertex|reihenfolge|lfdnr|ordre|orden|ordem|secuencia|序号"
).fullmatch
# These may be a table's own row numbers, so they count only if each trip starts them again.
_is_counter_name = re.compile("index|i|n|no|nr|num|number|point|pt|position|rank").fullmatch
_is_whole = re.compile(r"-?\d+([.,]0*)?").fullmatch
_is_date_digits = re.compile(r"\d{5,8}(\.0)?|\d\d?(\D\d{3}){2}").fullmatch
_is_midnight = re.compile(r".*[ T]0?0:00(:00(\.0+)?)?").fullmatch
_is_dummy_day = re.compile(r"(1899-12-3[01]|1900-01-01|1970-01-01)[ T]").match
_DATE_WORDS = names.DATE | {"ddmmyy", "yymmdd", "yyyymmdd", "utcdate", "gpsdate"}
_CLOCK_WORDS = names.WEAK_TIME | names.TIME | {"clock", "utc", "hhmmss", "hhmm", "tod", "utctime"}


def split_time(table: Table, free: list[int]) -> tuple[int, ...]:
    """The columns that make a time only together: a date and digits, or year, month and so on."""
    parts = {part: c for c in free if (part := part_in(table.names[c]))}
    called_date = [c for c in names.containing(table.names, _DATE_WORDS) if c in free]
    if not parts and not called_date:
        return ()
    dated = [c for c in free if table.mostly(c, looks_like_date)]
    days = [
        c for c in dated if all(":" not in cell or _is_midnight(cell) for cell in table.values(c))
    ]
    timed = [c for c in free if c not in days]
    called_clock = [c for c in names.containing(table.names, _CLOCK_WORDS) if c in timed]
    dummies = [c for c in called_clock if table.mostly(c, _is_dummy_day)]
    if set(dated) - {*days, *dummies} or any(
        table.mostly(c, looks_like_unix) for c in called_clock + called_date
    ):
        return ()  # one column has the whole time
    days = days or [c for c in called_date if table.mostly(c, _is_date_digits)]
    for keys in (("year", "month", "day"), ("year", "yday")):
        if not days and all(key in parts for key in keys):
            date = [parts[key] for key in keys]
            break
    else:
        if len(days) > 1:
            return ()
        date = days
    by_part = [parts[key] for key in ("h", "min", "s", "ms") if key in parts]
    if not date:
        return tuple(by_part) if {"h", "min"} <= parts.keys() and not called_clock else ()
    others = [c for c in timed if c not in date]
    clocks = dummies or [c for c in others if table.mostly(c, looks_like_clock)]
    if not clocks and "h" in parts and len(by_part) > 1:
        return (*date, *by_part)
    clocks = clocks or [
        c
        for c in others
        if (c in called_clock or names_elapsed_time(table.names[c])) and table.mostly(c, is_number)
    ]
    clocks = clocks or by_part[:1] * ("h" in parts)
    return (*date, *clocks) if len(clocks) == 1 or (not clocks and len(date) > 1) else ()


def elapsed_columns(table: Table, free: list[int]) -> list[int]:
    return [c for c in free if names_elapsed_time(table.names[c]) and table.mostly(c, is_number)]


def heading(table: Table, column: int) -> str:
    """The column's name, with its unit if that stands in a row of its own."""
    below = table.sample[0][column] if table.sample else ""
    is_unit = not any(map(str.isdigit, below)) and unit_in(below)
    return f"{table.names[column]} ({below})" if is_unit else table.names[column]


def sequence_columns(table: Table, free: list[int], ids: tuple[int, ...] | None) -> list[int]:
    """The columns that number the points of each trip. `ids` is the id, if it is known."""
    plain = {c: names.plain(table.names[c]) for c in free}
    named = [c for c in free if _is_sequence_name(plain[c])]
    counters = [c for c in free if _is_counter_name(plain[c])]
    if ids is None and (named or counters):
        ids = tuple(
            c
            for c in free
            if plain[c] in names.ID | names.WEAK_ID
            or (names.words(table.names[c])[-1:] == ("id",) and c not in named)
        )

    def numbers_points(column: int) -> bool:
        keys = [c for c in ids or () if c not in (column, FILE_COLUMN)]
        rows = [row for row in table.sample if row[column]]
        distinct = {tuple(row[c] for c in (column, *keys)) for row in rows}
        return (
            table.mostly(column, _is_whole)
            and 2 * len(distinct) >= len(rows) > 0
            and (len(distinct) > len({key[1:] for key in distinct}) or len(rows) > 20)
        )

    def starts_again(column: int) -> bool:
        values = table.values(column)
        steps = sorted({int(re.split("[.,]", cell)[0]) for cell in values if _is_whole(cell)})
        return len(steps) < len(values) and steps[0] in (0, 1) and steps[-1] < 2 * len(steps)

    return list(filter(numbers_points, named)) or [
        c for c in counters if numbers_points(c) and starts_again(c)
    ]
